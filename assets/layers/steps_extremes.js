// The smallest residual outside the subset and the largest inside. Each value is one unit's.
//
// A place on the first also stands for the units that enter next, so a peak at m is their mark.
fsdash.layers.extremes = class extends fsdash.layers.steps {
  rows(test) {
    return [...this.x.keys()].filter(test);
  }

  /** Whom these rows of the first curve stand for. At the last step nobody is outside. */
  outsiders(rows) {
    const before = rows.filter((row) => row < this.x.length - 1);
    if (!before.length) return [];
    const next = this.entering(this.x[before[0] + 1], this.x[before.at(-1) + 1]);
    return [...new Set([...next, ...before.map((row) => this.nearest_units[row])])].filter(Boolean);
  }

  paint(context, set) {
    const before = this.entryRows(set).map((row) => Math.max(row - 1, 0));
    const peaks = this.rows((row) => this.y[row] > Math.max(this.y[row - 1], this.y[row + 1], 2));
    const outside = new Set([...before, ...peaks.filter((row) => set.mask[this.nearest_units[row]])]);
    // A unit can be the largest inside for many steps, and is marked at the first.
    const units = this.furthest_units;
    const inside = this.rows((row) => set.mask[units[row]] && units[row] !== units[row - 1]);
    const places = [
      ...[...outside].map((row) => this.place(row)),
      ...inside.map((row) => this.place(row, this.largest)),
    ];
    this.mark(context, places, set);
  }

  /** A brush means the first curve, unless it touches the second alone. */
  inside(shape) {
    const touched = (curve) =>
      this.rows((row) => !Number.isNaN(curve[row]) && shape.contains(...this.place(row, curve)));
    const members = touched(this.y).length ? [] : touched(this.largest).map((row) => this.furthest_units[row]);
    if (members.some(Boolean)) return members;
    return this.outsiders(this.rows((row) => this.place(row)[0] >= shape.left && this.place(row)[0] <= shape.right));
  }

  nearest(px, py) {
    const [outer, inner] = [this.rowAt(px, py), this.rowAt(px, py, this.largest)];
    const member = this.furthest_units[inner.row];
    const isInside = member > 0 && (outer.row === this.x.length - 1 || inner.away < Math.min(outer.away, 10));
    const { row } = isInside ? inner : outer;
    const units = isInside ? [member] : this.outsiders([row]).sort((a, b) => a - b);
    const value = fsdash.number((isInside ? this.largest : this.y)[row]);
    const who = `${isInside ? "Largest inside" : "Next in line"}: ${fsdash.units.name(units)}`;
    return units.length ? { distance: 0, units, tip: `m = ${this.x[row]}: ${value}\n${who}` } : null;
  }
};
