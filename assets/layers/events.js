// The events of a series: a strip over a passing one, a line where a lasting one starts, and names.
// A ramp has a line at each end, an episode a bracket, a stuck value a double bar, and a change of
// spread a double dotted line.
fsdash.layers.events = class extends fsdash.layers.boxes {
  static MOST_NAMES = 6;
  static LINE = 15; // pixels

  draw(context) {
    const [color, band] = ["var(--event)", "var(--event-band)"].map(fsdash.color);
    for (const [i, box] of this.places().entries()) {
      Object.assign(context, { strokeStyle: color, fillStyle: band, lineWidth: 1.3 });
      if (box[2] >= this.frame.left && box[0] <= this.frame.left + this.frame.width) this.drawMark(context, i, box);
    }
    this.labels = this.placeNames(context);
  }

  drawMark(context, index, [left, , right]) {
    const { top, height } = this.frame;
    const [kind, bottom] = [this.kinds[index], top + height];
    const stroke = (dashes, ...corners) => {
      context.setLineDash(dashes);
      context.beginPath();
      for (const [x, y] of corners) context.lineTo(x, y);
      context.stroke();
    };
    const upright = (x, dashes) => stroke(dashes, [x, top], [x, bottom]);
    if (kind === "spread_change") for (const x of [left - 1, left + 3]) upright(x, [2, 3]);
    else if (this.lasting[index]) upright(left + 1, [7, 5]);
    else context.fillRect(left, top, right - left, height);
    if (kind === "ramp") for (const x of [left + 1, right - 1]) upright(x, [7, 5]);
    if (kind === "episode") stroke([], [left, top + 4], [left, top - 2], [right, top - 2], [right, top + 4]);
    if (kind === "flat") for (const y of [top, top + 3]) stroke([], [left, y], [right, y]);
  }

  /** Name the strongest events in view, each on whichever side and line has room. */
  placeNames(context) {
    const { MOST_NAMES, LINE } = fsdash.layers.events;
    const { left, top, width } = this.frame;
    const boxes = this.places().map(([from, , to], index) => ({ from, to, index }));
    const named = boxes.filter(({ from, to }) => to > left && from < left + width).slice(0, MOST_NAMES);
    const labels = [];
    for (const { from, to, index } of named) {
      const length = this.widthOf(context, this.names[index]);
      const covers = (x) => named.some((other) => other.index !== index && other.to > x && other.from < x + length);
      const outwardFirst = from < left + width / 2 ? [from - 3 - length, to + 3] : [to + 3, from - 3 - length];
      const sides = outwardFirst.toSorted((a, b) => covers(a) - covers(b));
      if (to - from > length + 6) sides.push(Math.max(from, left) + 3);
      const isFree = ({ x, y }) =>
        x >= left &&
        x + length <= left + width &&
        !labels.some((other) => other.y === y && x < other.x + other.length + 6 && other.x < x + length + 6);
      const place = [0, 1, 2].flatMap((row) => sides.map((x) => ({ x, y: top + row * LINE }))).find(isFree);
      if (place) labels.push({ ...place, length, index });
    }
    return labels;
  }

  annotate(context) {
    for (const { x, y, index } of this.labels) this.write(context, this.names[index], x, y, "var(--event)");
  }

  /** A name is as good a target as its event. */
  nearest(px, py) {
    const { LINE } = fsdash.layers.events;
    const label = this.labels.find(({ x, y, length }) => px >= x && px <= x + length && py >= y && py <= y + LINE);
    return label ? this.mark(label.index, 3) : super.nearest(px, py);
  }
};
