// The events of a series: a strip over a passing one, a line where a lasting one starts, and names.
fsdash.layers.events = class extends fsdash.layers.boxes {
  static MOST_NAMES = 6;
  static LINE = 15; // pixels

  draw(context) {
    const { top, height } = this.frame;
    Object.assign(context, { fillStyle: fsdash.color("var(--event-band)"), lineWidth: 1.3 });
    context.strokeStyle = fsdash.color("var(--event)");
    context.setLineDash([7, 5]);
    context.beginPath();
    for (const [i, [left, , right]] of this.places().entries()) {
      if (this.lasting[i]) {
        context.moveTo(left + 1, top);
        context.lineTo(left + 1, top + height);
      } else context.fillRect(left, top, right - left, height);
    }
    context.stroke();
    this.labels = this.placeNames(context);
  }

  /** Name the strongest events in view, each on whichever side and line has room. */
  placeNames(context) {
    const { MOST_NAMES, LINE } = fsdash.layers.events;
    const { left, top, width } = this.frame;
    const boxes = this.places().map(([from, , to], index) => ({ from, to, index }));
    const named = boxes.filter(({ from, to }) => to > left && from < left + width).slice(0, MOST_NAMES);
    const labels = [];
    for (const { from, to, index } of named) {
      const length = this.widthOf(context, this.names[index]);
      const covers = (x) => named.some((other) => other.index !== index && other.to > x && other.from < x + length);
      const outwardFirst = from < left + width / 2 ? [from - 3 - length, to + 3] : [to + 3, from - 3 - length];
      const sides = outwardFirst.toSorted((a, b) => covers(a) - covers(b));
      if (to - from > length + 6) sides.push(Math.max(from, left) + 3);
      const isFree = ({ x, y }) =>
        x >= left &&
        x + length <= left + width &&
        !labels.some((other) => other.y === y && x < other.x + other.length + 6 && other.x < x + length + 6);
      const place = [0, 1, 2].flatMap((row) => sides.map((x) => ({ x, y: top + row * LINE }))).find(isFree);
      if (place) labels.push({ ...place, length, index });
    }
    return labels;
  }

  annotate(context) {
    for (const { x, y, index } of this.labels) this.write(context, this.names[index], x, y, "var(--event)");
  }

  /** A name is as good a target as its event. */
  nearest(px, py) {
    const { LINE } = fsdash.layers.events;
    const label = this.labels.find(({ x, y, length }) => px >= x && px <= x + length && py >= y && py <= y + LINE);
    return label ? this.mark(label.index, 3) : super.nearest(px, py);
  }
};
