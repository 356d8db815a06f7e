// A brush in pixels: a box, or a lasso's polygon.
fsdash.Shape = class {
  constructor(corners) {
    this.corners = corners;
    const [xs, ys] = [0, 1].map((k) => corners.map((corner) => corner[k]));
    [this.left, this.right] = [Math.min(...xs), Math.max(...xs)];
    [this.top, this.bottom] = [Math.min(...ys), Math.max(...ys)];
  }

  static box([x0, y0], [x1, y1]) {
    return Object.assign(new fsdash.Shape([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]), { isBox: true });
  }

  /** Where the outline crosses a vertical line, from the top: inside lies between pairs. */
  crossings(px) {
    const found = [];
    let [x0, y0] = this.corners.at(-1);
    for (const [x1, y1] of this.corners) {
      if (x0 <= px !== x1 <= px) found.push(y0 + ((px - x0) * (y1 - y0)) / (x1 - x0));
      [x0, y0] = [x1, y1];
    }
    return found.sort((a, b) => a - b);
  }

  contains(px, py) {
    if (!(px >= this.left && px <= this.right && py >= this.top && py <= this.bottom)) return false;
    return this.isBox || this.crossings(Math.min(px, this.right - 1e-6)).filter((y) => y <= py).length % 2 === 1;
  }

  outline(context) {
    context.beginPath();
    for (const [x, y] of this.corners) context.lineTo(x, y);
    context.closePath();
    context.strokeStyle = context.fillStyle = fsdash.color("var(--ink)");
    context.lineWidth = 1;
    context.setLineDash([4, 3]);
    context.stroke();
    context.setLineDash([]);
    context.globalAlpha = 0.06;
    context.fill("evenodd");
    context.globalAlpha = 1;
  }
};
