// A cell for each unit, coloured by its value: in a column of days or weeks, at its time within it.
fsdash.layers.calendar = class extends fsdash.Layer {
  static SHADES = 32;
  static FULL = 5; // standard deviations at which the colour is strongest

  /** Where each unit's cell begins, across in time and up in rows. */
  constructor(fields) {
    super(fields);
    const { origin, column, row } = this;
    this.starts = Float64Array.from(this.x, (time) => origin + column * Math.floor((time - origin) / column));
    this.rows = Float64Array.from(this.x, (time, i) => (time - this.starts[i]) / row);
  }

  /** Call `visit(index, left, top, right, bottom)` for the cells between two pixel columns. */
  each(visit, mask = null, from = this.frame.left, to = from + this.frame.width) {
    const { starts, rows, column, span, frame } = this;
    const end = fsdash.floorIndex(starts, frame.x(to));
    for (let i = fsdash.floorIndex(starts, frame.x(from) - column) + 1; i <= end; i++) {
      if (mask && !mask[i + 1]) continue;
      visit(i, frame.px(starts[i]), frame.py(rows[i]), frame.px(starts[i] + column), frame.py(rows[i] + span));
    }
  }

  /** A value for each pixel of the frame. Of cells that share one, that furthest from zero shows. */
  sample(valueAt, mask, width, height, scale) {
    const { left, top } = this.frame;
    const pixels = new Int8Array(width * height);
    const visit = (i, x0, y0, x1, y1) => {
      const value = valueAt(i);
      const [first, upper] = [Math.round((x0 - left) * scale), Math.round((y0 - top) * scale)];
      const [across, down] = [Math.round((x1 - left) * scale) - first, Math.round((y1 - top) * scale) - upper];
      const last = Math.min(first + Math.max(across - (across > 5), 1), width);
      const lower = Math.min(upper + Math.max(down - (down > 5 && across > 5), 1), height);
      for (let y = Math.max(upper, 0); y < lower; y++) {
        for (let at = y * width + Math.max(first, 0); at < y * width + last; at++) {
          if (Math.abs(value) > Math.abs(pixels[at])) pixels[at] = value;
        }
      }
    };
    this.each(visit, mask);
    return pixels;
  }

  /** Fill the cells, each with the opacity that `alphaOf` gives its value. */
  fill(context, color, valueAt, alphaOf, mask = null) {
    this.raster(context, color, (put, width, height, scale) => {
      const pixels = this.sample(valueAt, mask, width, height, scale);
      for (let y = 0, at = 0; y < height; y++) {
        for (let x = 0; x < width; x++, at++) if (pixels[at]) put(x, y, alphaOf(pixels[at]));
      }
    });
  }

  draw(context) {
    const { SHADES, FULL } = fsdash.layers.calendar;
    const shade = (i) => Math.sign(this.values[i]) * Math.ceil(SHADES * Math.min(Math.abs(this.values[i]) / FULL, 1));
    // Ordinary values stay pale, so that the eye goes to the rest.
    const alpha = (value) => (value > 0 ? 12 + 243 * (value / SHADES) ** 1.7 : 0);
    this.fill(context, fsdash.color("var(--higher)"), shade, alpha);
    this.fill(context, fsdash.color("var(--lower)"), shade, (value) => alpha(-value));
  }

  /** An outline around the cells, which keep their colours. A great many are filled instead. */
  paint(context, { units, mask, color }) {
    const [everywhere, opacity] = [() => 1, () => 200];
    if (units.length > 500) return this.fill(context, color, everywhere, opacity, mask);
    const cells = [];
    this.each((_, ...edges) => cells.push(edges.map(Math.round)), mask);
    context.fillStyle = color;
    for (const [left, top, right, bottom] of cells) {
      context.fillRect(left - 2, top - 2, right - left + 4, bottom - top + 4);
    }
    for (const [left, top, right, bottom] of cells) context.clearRect(left, top, right - left, bottom - top);
  }

  /** The cells that the brush touches. */
  inside(shape) {
    const units = [];
    const [across, down] = [(shape.left + shape.right) / 2, (shape.top + shape.bottom) / 2];
    const visit = (i, left, top, right, bottom) => {
      const [x, y] = [Math.min(Math.max(across, left), right), Math.min(Math.max(down, top), bottom)];
      if (shape.contains(x, y)) units.push(i + 1);
    };
    this.each(visit, null, shape.left, shape.right);
    return units;
  }

  /** Of cells too small to aim at, the one that shows. */
  nearest(px, py) {
    let best = null;
    const visit = (i, left, top, right, bottom) => {
      const [slackX, slackY] = [right - left < 2 ? 1 : 0, bottom - top < 2 ? 1 : 0];
      if (px < left - slackX || px > right + slackX || py < top - slackY || py > bottom + slackY) return;
      const size = Math.abs(this.values[i]) || 0;
      if (!best || size > best.size) best = { i, size };
    };
    this.each(visit, null, px - 1, px + 1);
    const tip = best && fsdash.units.describe(best.i + 1, Number(this.values[best.i].toFixed(1)));
    return best && { distance: 0, units: [best.i + 1], tip };
  }
};
