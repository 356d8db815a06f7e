// The contract of a layer: it draws marks, draws a set of units, and turns a gesture into units.
//
// A layer is built from the fields of its Python twin in fsdash/web/drawing.py. Before each call
// the plot sets `frame`: the subplot's left, top, width and height in pixels, with px(x), py(y)
// from data to pixels and x(px), y(py) back. Drawing is clipped to the frame.
// The keyboard reaches marks that stand for many units through a layer's `members`, `places()`,
// `tips`, `settings` and `windows`, or its `peaks`.
fsdash.Layer = class {
  constructor(fields) {
    Object.assign(this, fields);
  }

  /** Draw the marks that do not depend on the selection. */
  draw(context) {}

  /** Draw a set of units: `{ units, mask, color, role }`; role is selection, group or hover. */
  paint(context, set) {}

  /** Show the slider's step: `{ m, row, outside }`. A layer that `followsStep` is also drawn anew. */
  showStep(context, step) {}

  /** Draw what must not fade while there is a selection, such as names. */
  annotate(context) {}

  /** The units under a brush; see shape.js. */
  inside(shape) {
    return [];
  }

  /** The mark nearest a pixel, as `{ distance, units, tip, settings, window }`, or null. */
  nearest(px, py) {
    return null;
  }

  /** Draw dots at [px, py] pairs, as squares where there are too many to tell. */
  dots(context, places, color, radius) {
    context.fillStyle = color;
    if (places.length > 400) {
      const half = Math.min(radius, 2);
      if (places.length > 3000 && context.globalAlpha === 1) return this.squares(context, places, color, half);
      for (const [x, y] of places) context.fillRect(x - half, y - half, 2 * half, 2 * half);
      return;
    }
    context.strokeStyle = fsdash.color("var(--paper)");
    context.lineWidth = 1;
    const covered = new Set(); // in a crowd, a dot within a radius of another adds little but time
    for (const [x, y] of places) {
      const cell = Math.round(x / radius) * 4096 + Math.round(y / radius);
      if (places.length > 100 && context.globalAlpha === 1 && covered.has(cell)) continue;
      covered.add(cell);
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      if (places.length <= 40 && radius > 3) context.stroke();
    }
  }

  /** Squares by the thousand, which the canvas would take a microsecond each over. */
  squares(context, places, color, half) {
    const { left, top } = this.frame;
    this.raster(context, color, (put, width, height, scale) => {
      const side = Math.round(2 * half * scale);
      const isDrawn = new Uint8Array(width * height);
      for (const place of places) {
        const x = Math.round((place[0] - left - half) * scale);
        const y = Math.round((place[1] - top - half) * scale);
        if (x >= 0 && x < width && y >= 0 && y < height) {
          if (isDrawn[y * width + x]) continue;
          isDrawn[y * width + x] = 1;
        }
        for (let row = Math.max(y, 0); row < y + side && row < height; row++) {
          for (let column = Math.max(x, 0); column < x + side && column < width; column++) put(column, row, 255);
        }
      }
    });
  }

  /** One line of text on a patch of paper, by its top left corner. */
  write(context, text, x, y, color) {
    context.fillStyle = fsdash.color("var(--paper)");
    context.fillRect(x - 1, y, this.widthOf(context, text) + 2, 14);
    context.fillStyle = fsdash.color(color);
    context.fillText(text, x, y + 11);
  }

  widthOf(context, text) {
    Object.assign(context, { font: "11px Inter, system-ui, sans-serif", globalAlpha: 1 });
    return context.measureText(text).width;
  }

  /** A vertical line at a step, for layers whose x axis is m. */
  stepLine(context, m) {
    context.fillStyle = fsdash.color("var(--ink)");
    context.fillRect(this.frame.px(m) - 0.5, this.frame.top, 1, this.frame.height);
  }

  /** Fill the frame pixel by pixel: `shade(put, width, height, scale)` calls put(column, row, alpha). */
  raster(context, color, shade) {
    const scale = window.devicePixelRatio;
    const [width, height] = [this.frame.width, this.frame.height].map((side) => Math.ceil(side * scale));
    if (width < 1 || height < 1) return;
    const scratch = (fsdash.Layer.scratch ??= new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true }));
    if (scratch.canvas.width !== width || scratch.canvas.height !== height) Object.assign(scratch.canvas, { width, height });
    scratch.fillStyle = color;
    const rgb = parseInt(scratch.fillStyle.slice(1), 16);
    if (this.image?.width !== width || this.image.height !== height) this.image = new ImageData(width, height);
    const { image } = this;
    const { data } = image;
    new Uint32Array(data.buffer).fill((rgb >> 16) | (rgb & 0xff00) | ((rgb & 0xff) << 16));
    shade((column, row, alpha) => (data[4 * (row * width + column) + 3] = alpha), width, height, scale);
    scratch.putImageData(image, 0, 0);
    context.drawImage(scratch.canvas, this.frame.left, this.frame.top, width / scale, height / scale);
  }
};
