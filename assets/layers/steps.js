// A curve over the steps m. A brush takes the units that enter under it, whatever its height.
fsdash.layers.steps = class extends fsdash.Layer {
  alongSteps = true;

  get entries() {
    return this.last_entry ?? fsdash.units.search.lastEntry;
  }

  entering(first, last) {
    const { entries } = this;
    return fsdash.units.where((unit) => entries[unit - 1] > 0 && entries[unit - 1] >= first && entries[unit - 1] <= last);
  }

  /** Where the curve is at a row, held inside the frame so that no mark is lost. */
  place(row) {
    const { px, py, top, height } = this.frame;
    const y = py(this.y[row]);
    return [px(this.x[row]), Number.isNaN(y) ? top + height : Math.min(Math.max(y, top), top + height)];
  }

  paint(context, { units, color, role }) {
    const { entries } = this;
    const steps = new Set(units.map((unit) => entries[unit - 1]));
    const rows = [...steps].map((m) => fsdash.floorIndex(this.x, m)).filter((row) => row >= 0);
    this.dots(context, rows.map((row) => this.place(row)), color, role === "hover" ? 4.2 : 3.4);
  }

  showStep(context, { m }) {
    this.stepLine(context, m);
  }

  /** Several curves with searches of their own share a plot, and a brush means those it touches. */
  inside(shape) {
    const [first, last] = [this.frame.x(shape.left), this.frame.x(shape.right)];
    if (this.last_entry && !this.x.some((_, row) => shape.contains(...this.place(row)))) return [];
    return this.entering(first, last);
  }

  nearest(px, py) {
    const at = this.frame.x(px);
    let row = Math.max(fsdash.floorIndex(this.x, at), 0);
    if (this.x[row + 1] - at < at - this.x[row]) row++;
    const [x, y] = this.place(row);
    const m = this.x[row];
    const units = this.entering(m, m);
    const value = [this.name, fsdash.number(this.y[row])].filter(Boolean).join(" ");
    const who = units.length ? `\n${fsdash.units.name(units)} enter${units.length > 1 ? "" : "s"}` : "";
    const next = this.entering(this.x[row + 1], this.x[row + 1]); // a peak in the minimum outside is theirs
    const then = next.length ? `\nNext: ${fsdash.units.name(next)}` : "";
    // Any height will do, but the nearest of several curves wins.
    const away = Math.hypot(x - px, y - py);
    return { distance: (9 * away) / (away + 9), units, tip: `m = ${m}: ${value}${who}${then}` };
  }
};
