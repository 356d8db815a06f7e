// One curve per unit along the search. `y` holds all units' values at each x in turn, and is
// by default the search's residuals.
//
// Stroking thousands of paths takes seconds without a GPU, so many curves are drawn by counting
// how many cross each pixel, which costs one pass over the columns.
fsdash.layers.lines = class extends fsdash.Layer {
  alongSteps = true;

  constructor(fields) {
    super({ y: fsdash.units.search?.residuals, ...fields });
  }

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

  curves(context, units, color, opacity, width, stride = 1) {
    if (units.length > 16) return this.density(context, units, color, opacity, stride);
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

  /** Count in columns of `stride` pixels. */
  density(context, units, color, opacity, stride) {
    const { left, top } = this.frame;
    const PARTS = 4; // of a pixel's height: counting whole parts is much faster than adding shares
    const [indices, last] = [Int32Array.from(units), this.frame.px(this.x.at(-1)) - 0.01];
    this.raster(context, color, (put, width, height, scale) => {
      const half = Math.round((PARTS * scale) / 2); // of a curve's thickness
      const margin = 2 * half; // a curve held at its outer edge leaves no mark
      const change = new Int32Array(PARTS * height + 2 * margin + 2 * half + 1);
      const [heights, previous] = [new Float32Array(units.length), new Int32Array(units.length).fill(-1)];
      for (let column = -stride; column < width; column += stride) {
        const end = Math.min(column + stride, width);
        const edge = left + end / scale;
        // The last steps matter most, so the column in which the curves end is drawn too.
        this.heights(left + column / scale < last ? Math.min(edge, last) : edge, indices, heights);
        change.fill(0);
        this.countSpans(heights, previous, change, top - margin / (PARTS * scale), PARTS * scale, 2 * half);
        let crossing = 0;
        for (let part = 0; part < margin + half; part++) crossing += change[part];
        for (let row = 0, part = margin + half; row < height; row++) {
          let cover = 0;
          for (let k = 0; k < PARTS; k++) cover += crossing += change[part++];
          cover /= PARTS;
          // One curve shows at `opacity`, and a crowd darkens slowly so that it keeps its shape.
          const alpha = 255 * (cover < 1 ? opacity * cover : opacity + ((1 - opacity) * (cover - 1)) / (cover + 12));
          for (let at = column; cover && at < end; at++) put(at, row, alpha);
        }
      }
    });
  }

  /** Mark in `change` where each curve's span in this column begins and ends. -1 is a gap. */
  countSpans(heights, previous, change, origin, scale, thickness) {
    const lowest = change.length - thickness - 1;
    for (let j = 0; j < heights.length; j++) {
      const place = (heights[j] - origin) * scale;
      const now = place > 0 ? (place < lowest ? place | 0 : lowest) : place <= 0 ? 0 : -1;
      const before = previous[j];
      previous[j] = now;
      if ((now | before) < 0) continue;
      const rise = (now - before) & ((now - before) >> 31); // without a branch, which would be a coin toss
      change[before + rise]++;
      change[now - rise + thickness]--;
    }
  }

  /** Of very many curves, those that reach a pixel at some step which no earlier one has. */
  distinct(units) {
    const { x, y, count, frame } = this;
    const origin = frame.py(0) - frame.top;
    const slope = frame.py(1) - frame.py(0);
    const rows = Math.ceil(frame.height);
    const [indices, isKept, isTaken] = [Int32Array.from(units), new Uint8Array(units.length), new Uint8Array(rows)];
    for (let k = x.length - 1, done = Infinity; k >= 0; k--) {
      if (frame.px(x[k]) > done - 2) continue; // the last steps share a pixel
      done = frame.px(x[k]);
      isTaken.fill(0);
      for (let j = 0, start = k * count - 1; j < indices.length; j++) {
        const place = origin + slope * y[start + indices[j]];
        if (place >= 0 && place < rows && !isTaken[place | 0]) isKept[j] = isTaken[place | 0] = 1;
      }
    }
    return units.filter((_, j) => isKept[j]);
  }

  draw(context) {
    this.curves(context, this.all, fsdash.color("var(--crowd)"), 0.4, 1);
    this.curves(context, this.flagged, fsdash.color("var(--event)"), 0.85, 1.2);
  }

  paint(context, { units, color, role }) {
    // A brush repaints within a frame, so a great crowd gives up some detail.
    const stride = Math.min(Math.ceil(units.length / 400), 3) * Math.round(Math.max(devicePixelRatio, 1));
    this.curves(context, units.length > 5000 ? this.distinct(units) : units, color, 0.9, role === "hover" ? 2 : 1.5, units.length > 400 ? stride : 1);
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

  /** The curves that come between two heights, from one pixel column to another. */
  reaching(from, to, top, bottom) {
    const { x, y, all, count, frame } = this;
    const [low, high] = [frame.y(bottom), frame.y(top)];
    const sides = new Uint8Array(count); // 1: has been up to the bottom; 2: has been down to the top
    for (const px of [from, to]) {
      const heights = this.heights(px, all, new Float32Array(count));
      for (let j = 0; j < count; j++) sides[j] |= (heights[j] <= bottom) | ((heights[j] >= top) << 1);
    }
    for (let k = fsdash.floorIndex(x, frame.x(from)) + 1; x[k] < frame.x(to); k++) {
      for (let j = 0, start = k * count; j < count; j++) sides[j] |= (y[start + j] >= low) | ((y[start + j] <= high) << 1);
    }
    return all.filter((_, j) => sides[j] === 3);
  }

  inside(shape) {
    const [from, to] = [Math.max(shape.left, this.frame.px(this.x[0]) + 0.01), Math.min(shape.right, this.frame.px(this.x.at(-1))) - 0.01];
    const all = from < to ? this.reaching(from, to, shape.top, shape.bottom) : [];
    if (shape.isBox) return all;
    const hit = new Uint8Array(all.length);
    const columns = Math.ceil(Math.min((to - from) / 2, Math.max(3e6 / all.length, 20)));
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
