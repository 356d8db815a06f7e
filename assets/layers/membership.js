// The entry plot: a row per unit, shaded at the steps where it is in the subset.
fsdash.layers.membership = class extends fsdash.Layer {
  alongSteps = true;

  get rowHeight() {
    const { y, frame } = this;
    return Math.abs(frame.py(y.at(-1)) - frame.py(y[0])) / (y.length - 1);
  }

  /** The unit whose row holds a pixel height, or 0 and n + 1 beyond the ends. */
  unitAt(py) {
    const { y, frame } = this;
    const at = frame.y(py - this.rowHeight / 2);
    return at > y.at(-1) + (y.at(-1) - y.at(-2)) ? y.length + 1 : fsdash.floorIndex(y, at) + 1;
  }

  entryPlace(unit) {
    return [this.frame.px(fsdash.units.search.lastEntry[unit - 1]), this.frame.py(this.y[unit - 1])];
  }

  draw(context) {
    const { search, isMember } = fsdash.units;
    const { left, top, x } = this.frame;
    this.raster(context, fsdash.color("var(--member)"), (put, width, height, scale) => {
      const edges = Array.from({ length: height + 1 }, (_, row) => this.unitAt(top + row / scale));
      const shades = new Uint8Array(height);
      for (let column = 0, drawn = -1; column < width; column++) {
        const m = x(left + column / scale) + 0.5;
        const step = fsdash.floorIndex(search.steps, m);
        if (step < 0 || m > search.steps.at(-1) + 1) continue;
        for (let row = 0; row < height && step !== drawn; row++) {
          const last = Math.min(edges[row], this.y.length);
          const first = Math.max(Math.min(edges[row + 1] + 1, edges[row]), 1);
          let inside = 0;
          for (let unit = first; unit <= last; unit++) inside += isMember(step, unit);
          shades[row] = first <= last ? (255 * inside) / (last - first + 1) : 0;
        }
        drawn = step;
        for (let row = 0; row < height; row++) put(column, row, shades[row]);
      }
    });
  }

  paint(context, { units, color }) {
    const start = this.frame.px(this.x[0]);
    const { lastEntry } = fsdash.units.search;
    const places = [];
    for (const unit of units) if (lastEntry[unit - 1]) places.push(this.entryPlace(unit));
    const height = Math.max(this.rowHeight, 1);
    // Of rows that share a pixel, only the longest can be seen.
    const longest = new Map();
    for (const place of places) if (!(longest.get(Math.round(place[1])) >= place[0])) longest.set(Math.round(place[1]), place[0]);
    Object.assign(context, { fillStyle: color, globalAlpha: 0.55 });
    for (const [y, x] of longest) context.fillRect(start, y - height / 2, x - start, height);
    context.globalAlpha = 1;
    this.dots(context, places, color, 3);
  }

  showStep(context, { m }) {
    this.stepLine(context, m);
  }

  /** The units that enter under the brush; if none does, those still outside the subset there. */
  inside(shape) {
    const { search, where, isMember } = fsdash.units;
    const entering = where((unit) => search.lastEntry[unit - 1] && shape.contains(...this.entryPlace(unit)));
    if (entering.length) return entering;
    const middle = (shape.left + shape.right) / 2;
    const step = fsdash.floorIndex(search.steps, this.frame.x(middle));
    const isBlank = (unit) => search.lastEntry[unit - 1] && !isMember(step, unit);
    return step < 0 ? [] : where((unit) => isBlank(unit) && shape.contains(middle, this.entryPlace(unit)[1]));
  }

  nearest(px, py) {
    const unit = this.unitAt(py);
    return unit >= 1 && unit <= this.y.length ? { distance: 0, units: [unit], tip: fsdash.units.describe(unit) } : null;
  }
};
