// One curve per unit along the search. `y` holds all units' values at each x in turn.
//
// Stroking thousands of paths takes seconds without a GPU, so many curves are drawn by counting
// how many cross each pixel, which costs one pass over the columns.
fsdash.layers.lines = class extends fsdash.Layer {
  alongSteps = true;

  get count() {
    return this.y.length / this.x.length;
  }

  get all() {
    return (this.every ??= Array.from({ length: this.count }, (_, i) => i + 1));
  }

  /** Write the pixel heights of these curves, at a pixel column, into `out`. */
  heights(px, units, out) {
    const { x, y, count, frame } = this;
    const at = frame.x(px);
    if (!(at >= x[0] && at <= x.at(-1))) return out.fill(NaN);
    const k = Math.max(Math.min(fsdash.floorIndex(x, at), x.length - 2), 0);
    const share = (at - x[k]) / (x[k + 1] - x[k]);
    const origin = frame.py(0);
    const slope = frame.py(1) - origin;
    const [before, after] = [k * count - 1, (k + 1) * count - 1];
    for (let j = 0; j < units.length; j++) {
      const start = y[before + units[j]];
      out[j] = origin + slope * (start + share * (y[after + units[j]] - start));
    }
    return out;
  }

  curves(context, units, color, opacity, width) {
    if (units.length > 16) return this.density(context, units, color, opacity);
    const { px, py } = this.frame;
    Object.assign(context, { strokeStyle: color, lineWidth: width, lineJoin: "bevel", globalAlpha: opacity });
    for (const unit of units) {
      context.beginPath();
      let isDown = false;
      for (let k = 0; k < this.x.length; k++) {
        const value = this.y[k * this.count + unit - 1];
        if (!Number.isNaN(value)) context[isDown ? "lineTo" : "moveTo"](px(this.x[k]), py(value));
        isDown = !Number.isNaN(value);
      }
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  density(context, units, color, opacity) {
    const { left, top } = this.frame;
    this.raster(context, color, (put, width, height, scale) => {
      const change = new Float32Array(height + 2);
      let previous = this.heights(left, units, new Float32Array(units.length));
      let current = new Float32Array(units.length);
      for (let column = 0; column < width; column++) {
        this.heights(left + (column + 1) / scale, units, current);
        change.fill(0);
        for (let j = 0; j < units.length; j++) {
          const [a, b] = [previous[j], current[j]];
          const from = Math.max(((a < b ? a : b) - top - 0.5) * scale, 0);
          const to = Math.min(((a < b ? b : a) - top + 0.5) * scale, height);
          if (!(from < to)) continue;
          const [first, last] = [from | 0, to | 0];
          change[first] += 1 - (from - first);
          change[first + 1] += from - first;
          change[last] -= 1 - (to - last);
          change[last + 1] -= to - last;
        }
        for (let row = 0, cover = 0; row < height; row++) {
          cover += change[row];
          // One curve shows at `opacity`, and a crowd darkens slowly so that it keeps its shape.
          if (cover > 0.02) put(column, row, 255 * (cover < 1 ? opacity * cover : opacity + ((1 - opacity) * (cover - 1)) / (cover + 12)));
        }
        [previous, current] = [current, previous];
      }
    });
  }

  draw(context) {
    this.curves(context, this.all, fsdash.color("var(--crowd)"), 0.4, 1);
    this.curves(context, this.flagged, fsdash.color("var(--event)"), 0.85, 1.2);
  }

  paint(context, { units, color, role }) {
    this.curves(context, units, color, 0.9, role === "hover" ? 2 : 1.5);
    const { px } = this.frame;
    const height = new Float32Array(1);
    const entries = (units.length > 300 ? [] : units).map((unit) => {
      const x = px(fsdash.units.search?.lastEntry[unit - 1]);
      return [x, this.heights(Math.min(x + 0.01, px(this.x.at(-1)) - 0.01), [unit], height)[0]];
    });
    this.dots(context, entries, color, 3.2);
  }

  showStep(context, { m }) {
    this.stepLine(context, m);
  }

  inside(shape) {
    const { all } = this;
    const hit = new Uint8Array(all.length);
    const [from, to] = [Math.max(shape.left, this.frame.px(this.x[0]) + 0.01), Math.min(shape.right, this.frame.px(this.x.at(-1))) - 0.01];
    const columns = Math.ceil((to - from) / 2);
    let previous = this.heights(from, all, new Float32Array(all.length));
    let current = new Float32Array(all.length);
    for (let column = 1; column <= columns; column++) {
      const px = from + ((to - from) * column) / columns;
      const edges = shape.crossings(px);
      this.heights(px, all, current);
      for (let e = 0; e < edges.length; e += 2) {
        const [top, bottom] = [edges[e], edges[e + 1]];
        for (let j = 0; j < all.length; j++) {
          if (Math.max(previous[j], current[j]) >= top && Math.min(previous[j], current[j]) <= bottom) hit[j] = 1;
        }
      }
      [previous, current] = [current, previous];
    }
    return all.filter((_, j) => hit[j]);
  }

  nearest(px, py) {
    const heights = this.heights(px, this.all, new Float32Array(this.count));
    let [distance, unit] = [Infinity, 0];
    heights.forEach((height, j) => {
      if (Math.abs(height - py) < distance) [distance, unit] = [Math.abs(height - py), j + 1];
    });
    const value = Number(this.frame.y(heights[unit - 1]).toFixed(2));
    return unit ? { distance, units: [unit], tip: fsdash.units.describe(unit, value) } : null;
  }
};
