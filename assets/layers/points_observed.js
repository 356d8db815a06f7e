// The values of a series. A few that are selected get their expected values beside them.
fsdash.layers.observations = class extends fsdash.layers.points {
  static MOST_COMPARED = 300;

  /** "1,057, expected 1,340". */
  comparison(index) {
    const expected = this.expected[index];
    const rounded = Math.abs(expected) >= 1000 ? Math.round(expected) : expected;
    return Number.isFinite(expected) ? `, expected ${fsdash.number(rounded)}` : "";
  }

  /** The places of the selected units that are in view, if they are few enough to compare. */
  compared() {
    const { units, mask } = fsdash.selection;
    if (!units.length || units.length > fsdash.layers.observations.MOST_COMPARED) return [];
    return this.places((i) => mask[i + 1] && Number.isFinite(this.expected[i]));
  }

  paint(context, set) {
    if (set.role === "selection") this.paintExpected(context, set);
    super.paint(context, set);
  }

  paintExpected(context, { mask, color }) {
    const [places, { py }] = [this.compared(), this.frame];
    if (!places.length) return;
    for (const [first, last] of this.changes) if (mask[first]) this.paintWithout(context, first, last);
    context.fillStyle = color;
    for (const [x, y, i] of places) context.fillRect(x - 0.5, y, 1, py(this.expected[i]) - y);
    const expected = places.map(([x, , i]) => [x, py(this.expected[i])]);
    this.dots(context, expected, fsdash.color("var(--paper)"), 3);
    this.rings(context, expected, fsdash.color("var(--fit)"), 3);
  }

  /** The course that the series would have kept without a lasting event, as far as the next. */
  paintWithout(context, first, last) {
    const { px, py, left, width } = this.frame;
    const end = Math.min(last, fsdash.floorIndex(this.x, this.frame.x(left + width)) + 2);
    if (end - first > width) return;
    Object.assign(context, { strokeStyle: fsdash.color("var(--fit)"), lineWidth: 1.3 });
    context.setLineDash([4, 3]);
    context.beginPath();
    for (let i = first - 1; i < end; i++) context.lineTo(px(this.x[i]), py(this.without_change[i]));
    context.stroke();
    context.setLineDash([]);
  }

  /** The figures of the selected unit that is furthest from its expected value. */
  annotate(context) {
    const gap = (i) => Math.abs(this.y[i] - this.expected[i]);
    const [i] = this.compared()
      .map((place) => place[2])
      .sort((a, b) => gap(b) - gap(a));
    this.caption = i >= 0 && `${fsdash.units.labels[i]}: ${fsdash.number(this.y[i])}${this.comparison(i)} ○`;
    const { left, top, height } = this.frame;
    if (this.caption) this.write(context, this.caption, left + 4, top + height - 15, "var(--ink)");
  }

  nearest(px, py) {
    const mark = super.nearest(px, py);
    return mark && { ...mark, tip: mark.tip.replace(/$/m, this.comparison(mark.units[0] - 1)) };
  }
};
