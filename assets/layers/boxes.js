// Invisible targets that each stand for a set of units.
fsdash.layers.boxes = class extends fsdash.Layer {
  /** Each box as [left, top, right, bottom], cut to the frame and never too thin to hit. */
  places() {
    const { px, py, left, top, width, height } = this.frame;
    const across = (x) => (Number.isFinite(x) ? px(x) : left + (x > 0 ? width : 0));
    return this.members.map((_, i) => {
      const [upper, lower] = [Math.max(py(this.y1[i]), top), Math.min(py(this.y0[i]), top + height)];
      return [across(this.x0[i]) - 1, upper - 1, across(this.x1[i]) + 1, lower + 1];
    });
  }

  paint(context, { mask, color, role }) {
    if (role === "group") return;
    Object.assign(context, { strokeStyle: color, lineWidth: 1, globalAlpha: role === "hover" ? 0.35 : 0.8 });
    this.places().forEach(([left, top, right, bottom], i) => {
      const units = this.members[i];
      if (units.length && units.every((unit) => mask[unit])) context.strokeRect(left, top, right - left, bottom - top);
    });
  }

  inside(shape) {
    if (!this.brushable) return [];
    const middle = (shape.top + shape.bottom) / 2;
    const touches = ([left, top, right, bottom]) => shape.contains((left + right) / 2, Math.min(Math.max(middle, top), bottom));
    return this.places().flatMap((box, i) => (touches(box) ? this.members[i] : []));
  }

  nearest(px, py) {
    const distances = this.places().map(([left, top, right, bottom]) =>
      Math.hypot(Math.max(left - px, 0, px - right), Math.max(top - py, 0, py - bottom)),
    );
    const i = distances.indexOf(Math.min(...distances));
    // A mark right under the pointer wins over the box that holds it.
    return i < 0 ? null : this.mark(i, distances[i] + 5);
  }

  mark(i, distance) {
    return { distance, units: this.members[i], tip: this.tips[i], settings: this.settings[i], window: this.windows[i] };
  }
};
