// Points with a least squares line, and a second line that leaves the selected units out.
// For a text column, x holds jittered levels and each line is the levels' means.
fsdash.layers.scatter = class extends fsdash.layers.points {
  /** The fit to the units that pass a test, as segments [x0, y0, x1, y1]. */
  fit(test) {
    const { x, y, fitted } = this;
    const cells = Array.from({ length: this.levels || 1 }, () => ({ count: 0, x: 0, y: 0, xx: 0, xy: 0 }));
    for (let i = 0; i < x.length; i++) {
      if (!fitted[i] || !test(i + 1)) continue;
      const cell = cells[this.levels ? Math.round(x[i]) : 0];
      const dx = x[i] - cell.x;
      cell.count++;
      cell.x += dx / cell.count;
      cell.y += (y[i] - cell.y) / cell.count;
      cell.xx += dx * (x[i] - cell.x);
      cell.xy += dx * (y[i] - cell.y);
    }
    if (this.levels) return cells.flatMap((cell, k) => (cell.count ? [[k - 0.4, cell.y, k + 0.4, cell.y]] : []));
    const [cell] = cells;
    if (!(cell.xx > 0)) return [];
    const slope = cell.xy / cell.xx;
    const ends = [this.frame.left, this.frame.left + this.frame.width].map(this.frame.x);
    return [ends.flatMap((end) => [end, cell.y + slope * (end - cell.x)])];
  }

  stroke(context, segments, color, dash) {
    const { px, py } = this.frame;
    Object.assign(context, { strokeStyle: color, lineWidth: 1.8, globalAlpha: 1 });
    context.setLineDash(dash);
    context.beginPath();
    for (const [x0, y0, x1, y1] of segments) {
      context.moveTo(px(x0), py(y0));
      context.lineTo(px(x1), py(y1));
    }
    context.stroke();
    context.setLineDash([]);
  }

  draw(context) {
    super.draw(context);
    const flagged = fsdash.selection.maskOf(this.flagged);
    this.dots(context, this.places((i) => flagged[i + 1]), fsdash.color("var(--event)"), this.size + 0.6);
    this.hollow(context, this.places((i) => !this.fitted[i]));
    this.stroke(context, this.fit(() => true), fsdash.color("var(--fit)"), []);
  }

  paint(context, set) {
    if (set.role === "selection") this.stroke(context, this.fit((unit) => !set.mask[unit]), set.color, [6, 4]);
    super.paint(context, set);
  }
};
