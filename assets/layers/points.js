// One mark per unit.
fsdash.layers.points = class extends fsdash.Layer {
  unit(i) {
    return this.units ? this.units[i] : i + 1;
  }

  /** The pixel places of the marks in view whose index passes a test. */
  places(test) {
    const { px, left, width } = this.frame;
    const found = [];
    for (let i = 0; i < this.x.length; i++) {
      if (!test(i) || Number.isNaN(this.y[i])) continue;
      const x = px(this.x[i]);
      if (x >= left - 8 && x <= left + width + 8) found.push([x, this.height(i), i]);
    }
    return found;
  }

  height(i) {
    return this.frame.py(this.y[i]);
  }

  /** Of the stems in one column of pixels, only the longest up and down can be seen. */
  longest(places, zero) {
    const ends = [];
    for (const place of places) {
      const slot = 2 * Math.round(place[0] - this.frame.left + 8) + (place[1] < zero ? 1 : 0);
      if (!ends[slot] || Math.abs(place[1] - zero) > Math.abs(ends[slot][1] - zero)) ends[slot] = place;
    }
    return ends.filter(Boolean);
  }

  marks(context, places, color, size) {
    if (this.symbol === "circle") return this.dots(context, places, color, size);
    context.fillStyle = context.strokeStyle = color;
    context.lineWidth = size > this.size ? 2 : 1.2;
    if (this.symbol === "stem") {
      const [zero, width] = [this.frame.py(0), context.lineWidth];
      const seen = places.length > this.frame.width ? this.longest(places, zero) : places;
      for (const [x, y] of seen) context.fillRect(x - width / 2, zero, width, y - zero);
      return this.dots(context, seen === places ? places : [], color, size * 0.7);
    }
    for (const [x, y] of places) {
      context.beginPath();
      if (this.symbol === "square") context.rect(x - size, y - size, 2 * size, 2 * size);
      if (this.symbol === "ring") context.arc(x, y, size, 0, 2 * Math.PI);
      for (let k = 0; k < 10 && this.symbol === "star"; k++) {
        const [angle, radius] = [(k * Math.PI) / 5, size * (k % 2 ? 0.55 : 1.4)];
        context.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
      }
      if (this.symbol === "ring") context.stroke();
      else context.fill();
    }
  }

  draw(context) {
    if (this.quiet) return;
    const places = this.places(() => true);
    if (places.length > (this.most_shown ?? Infinity)) return;
    context.globalAlpha = places.length > 3000 && this.symbol !== "stem" ? 0.4 : 0.9;
    this.marks(context, places, fsdash.color(this.color), this.size);
  }

  paint(context, { mask, color, role }) {
    const places = this.places((i) => mask[this.unit(i)]);
    if (role !== "hover" || places.length > 60) return this.marks(context, places, color, Math.max(this.size + 1, 3.5));
    this.rings(context, places, color, Math.max(this.size + 3, 5.5));
  }

  showStep(context, { outside }) {
    this.hollow(context, this.places((i) => outside[this.unit(i)]));
  }

  /** The mark of units that a fit leaves out. */
  hollow(context, places) {
    if (places.length > 3000) return this.dots(context, places, fsdash.color("var(--member)"), 1); // rings would merge
    const radius = Math.max(this.size + 0.5, 3);
    this.dots(context, places, fsdash.color("var(--paper)"), radius);
    this.rings(context, places, fsdash.color("var(--muted)"), radius);
  }

  rings(context, places, color, radius) {
    Object.assign(context, { strokeStyle: color, lineWidth: 1.3 });
    for (const [x, y] of places) {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.stroke();
    }
  }

  inside(shape) {
    const zero = this.frame.py(0);
    const alongStem = (y) => Math.min(Math.max((shape.top + shape.bottom) / 2, Math.min(y, zero)), Math.max(y, zero));
    const hit = ([x, y]) => shape.contains(x, this.symbol === "stem" ? alongStem(y) : y);
    const { px } = this.frame;
    const isUnder = (i) => px(this.x[i]) >= shape.left && px(this.x[i]) <= shape.right && this.unit(i);
    return this.places(isUnder).filter(hit).map((place) => this.unit(place[2]));
  }

  nearest(px, py) {
    let [distance, index] = [Infinity, -1];
    for (const [x, y, i] of this.places((i) => Math.abs(this.frame.px(this.x[i]) - px) <= 20 && this.unit(i))) {
      const away = Math.hypot(x - px, y - py);
      if (away < distance) [distance, index] = [away, i];
    }
    const unit = this.unit(index);
    return index < 0 ? null : { distance, units: [unit], tip: fsdash.units.describe(unit, this.y[index]) };
  }
};
