// One line per unit across the variables, whose squared heights add up to its squared distance.
fsdash.layers.profiles = class extends fsdash.layers.lines {
  alongSteps = false;

  /** Each variable's average share of these units' squared distances. */
  shares(units) {
    const totals = new Float64Array(this.x.length);
    let counted = 0;
    for (const unit of units) {
      const squares = Array.from(this.x, (_, j) => this.y[j * this.count + unit - 1] ** 2);
      const sum = squares.reduce((a, b) => a + b);
      if (!(sum > 0)) continue;
      squares.forEach((square, j) => (totals[j] += square / sum));
      counted++;
    }
    return counted ? totals.map((total) => total / counted) : [];
  }

  /** Write the shares at a height; of many variables, the largest that have room. */
  label(context, units, color, y) {
    const shares = [...this.shares(units)].map((share, j) => ({ share, x: this.frame.px(this.x[j]) }));
    Object.assign(context, { fillStyle: color, font: "600 12px Inter, system-ui, sans-serif", textAlign: "center" });
    const taken = [];
    for (const { share, x } of shares.sort((a, b) => b.share - a.share)) {
      if (taken.some((other) => Math.abs(other - x) < 30)) continue;
      taken.push(x);
      context.fillText(`${Math.round(100 * share)}%`, x, y);
    }
  }

  draw(context) {
    super.draw(context);
    this.labelFlagged(context);
  }

  labelFlagged(context) {
    this.label(context, this.flagged, fsdash.color("var(--event)"), this.frame.top + this.frame.height - 4);
  }

  paint(context, { units, color, role }) {
    const { px, py, top } = this.frame;
    this.curves(context, units, color, 0.9, role === "hover" ? 2 : 1.5);
    const places = (unit) => Array.from(this.x, (x, j) => [px(x), py(this.y[j * this.count + unit - 1])]);
    if (units.length <= 16) this.dots(context, units.flatMap(places), color, 3);
    if (role !== "selection") return;
    this.label(context, units, color, top + 11);
    this.labelFlagged(context); // again, since a selection fades the first too much to read
  }

  showStep() {}
};
