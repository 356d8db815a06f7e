// A curve over the steps m. A brush takes the units that enter under it, whatever its height.
fsdash.layers.steps = class extends fsdash.Layer {
  alongSteps = true;

  get entries() {
    return this.last_entry ?? fsdash.units.search.lastEntry;
  }

  /** Entries after which a unit leaves again. Of a search of its own, a curve knows only the last. */
  get earlier() {
    return this.last_entry ? { earlierSteps: [], earlierUnits: [] } : fsdash.units.search;
  }

  entering(first, last) {
    const { entries, earlier: { earlierSteps, earlierUnits } } = this;
    const passing = new Set(earlierUnits.filter((_, i) => earlierSteps[i] >= first && earlierSteps[i] <= last));
    return fsdash.units.where((unit) => (entries[unit - 1] > 0 && entries[unit - 1] >= first && entries[unit - 1] <= last) || (passing.size && passing.has(unit)));
  }

  /** The rows at which units of a set enter. */
  entryRows({ units, mask }) {
    const { entries, earlier: { earlierSteps, earlierUnits } } = this;
    const [isSeen, rows] = [new Uint8Array(entries.length + 1), new Set()];
    const add = (m) => {
      if (isSeen[m] || !(m >= this.x[0])) return;
      isSeen[m] = 1;
      rows.add(fsdash.floorIndex(this.x, m));
    };
    for (const unit of units) add(entries[unit - 1]);
    earlierUnits.forEach((unit, i) => mask[unit] && add(earlierSteps[i]));
    return [...rows];
  }

  /** Where the curve is at a row, held inside the frame so that no mark is lost. */
  place(row, curve = this.y) {
    const { px, py, top, height } = this.frame;
    const y = py(curve[row]);
    return [px(this.x[row]), Number.isNaN(y) ? top + height : Math.min(Math.max(y, top), top + height)];
  }

  paint(context, set) {
    this.mark(context, this.entryRows(set).map((row) => this.place(row)), set);
  }

  mark(context, places, { color, role }) {
    this.dots(context, places, color, role === "hover" ? 4.2 : 3.4);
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

  /** The row under a pixel. Where steps are closer than a hand can aim, its height decides. */
  rowAt(px, py, curve = this.y) {
    const [first, last] = [px - 3, px + 3].map((edge) => fsdash.floorIndex(this.x, this.frame.x(edge)));
    let best = null;
    for (let row = Math.max(first, 0); row <= Math.min(last + 1, this.x.length - 1); row++) {
      const [x, y] = this.place(row, curve);
      const away = Math.hypot(x - px, y - py);
      const cost = Math.abs(x - px) <= 3 ? away : 1e4 + Math.abs(x - px);
      if (!best || cost < best.cost) best = { row, away, cost };
    }
    return best;
  }

  nearest(px, py) {
    const { row, away } = this.rowAt(px, py);
    const m = this.x[row];
    const units = this.entering(m, m);
    const value = [this.name, fsdash.number(this.y[row])].filter(Boolean).join(" ");
    const who = units.length ? `\n${fsdash.units.name(units)} enter${units.length > 1 ? "" : "s"}` : "";
    // Any height will do, but the nearest of several curves wins.
    return { distance: (9 * away) / (away + 9), units, tip: `m = ${m}: ${value}${who}` };
  }
};
