// One curve per random start. A place on a curve stands for the subset that the search holds there.
//
// Searches that meet stay together, so each owns only its steps up to there: see search/starts.py.
// A "node" is one owned step, and `flips` lists the units that enter or leave at each.
fsdash.layers.starts = class extends fsdash.layers.lines {
  alongSteps = false;

  constructor(fields) {
    super(fields);
    this.flips = new Uint16Array(this.flips.buffer);
    this.firsts = [0];
    for (const rows of this.owned) this.firsts.push(this.firsts.at(-1) + rows);
    this.traffic = new Uint16Array(this.ends.length); // how many searches pass each node
    for (let search = 0; search < this.count; search++) {
      for (let row = 0, owner = search; row < this.x.length; row++) {
        owner = this.owner(owner, row);
        this.traffic[this.firsts[owner] + row]++;
      }
    }
  }

  owner(search, row) {
    while (row >= this.owned[search]) search = this.joins[search];
    return search;
  }

  value(search, row) {
    return this.y[row * this.count + search];
  }

  place(search, row) {
    return [this.frame.px(this.x[row]), this.frame.py(this.value(search, row))];
  }

  subset(search, row) {
    const first = this.firsts[this.owner(search, row)];
    const held = new Uint8Array(this.units.length);
    for (let k = this.ends[first]; k < this.ends[first + row + 1]; k++) held[this.flips[k]] ^= 1;
    return [...this.units].filter((_, i) => held[i]);
  }

  /** The steps whose subset is mostly the set, and those that let one of its units in. */
  match({ mask }) {
    const [alike, entries] = [[], []];
    const wanted = this.units.reduce((sum, unit) => sum + mask[unit], 0);
    this.owned.forEach((rows, search) => {
      const held = new Uint8Array(this.units.length);
      for (let row = 0, shared = 0; row < rows; row++) {
        const node = this.firsts[search] + row;
        let enters = false;
        for (let k = this.ends[node]; k < this.ends[node + 1]; k++) {
          const i = this.flips[k];
          held[i] ^= 1;
          if (!mask[this.units[i]]) continue;
          shared += held[i] ? 1 : -1;
          enters ||= held[i] === 1;
        }
        if (row && shared >= 0.97 * this.x[row] && shared >= 0.8 * wanted) alike.push([search, row]);
        if (row && enters && 25 * this.traffic[node] >= this.count) entries.push([search, row - 1]);
      }
    });
    return { alike, entries };
  }

  draw(context) {
    super.draw(context);
    for (const [color, units] of this.peaks) this.paint(context, { mask: fsdash.selection.maskOf(units), color: fsdash.color(color) });
  }

  paint(context, set) {
    const { alike, entries } = this.match(set);
    // A few units may be some search's first subset by chance, which says less than where they enter.
    if (alike.length < 3) this.dots(context, entries.map((at) => this.place(...at)), set.color, 3.2);
    Object.assign(context, { strokeStyle: set.color, lineWidth: 2, lineCap: "round" });
    context.beginPath();
    for (const [search, row] of alike) {
      const from = this.place(search, row - 1);
      context.moveTo(...from);
      context.lineTo(...(row < this.x.length - 1 ? this.place(search, row) : from));
    }
    context.stroke();
  }

  /** The highest point, over the brush's steps, that a fair share of the brushed searches reach. */
  inside(shape) {
    const [first, last] = [shape.left, shape.right].map((px) => Math.max(fsdash.floorIndex(this.x, this.frame.x(px)), 0));
    const tops = new Map();
    for (const curve of super.inside(shape)) {
      let top = Math.min(first + 1, last, this.x.length - 2);
      for (let row = top; row <= last; row++) if (this.value(curve - 1, row) > this.value(curve - 1, top)) top = row;
      const search = this.owner(curve - 1, top);
      const node = this.firsts[search] + top;
      tops.set(node, { search, row: top, votes: 1 + (tops.get(node)?.votes ?? 0) });
    }
    const most = Math.max(...[...tops.values()].map(({ votes }) => votes));
    const height = ({ search, row }) => this.value(search, row);
    const [best] = [...tops.values()].filter(({ votes }) => 5 * votes >= most).sort((a, b) => height(b) - height(a));
    return best ? this.subset(best.search, best.row) : [];
  }

  nearest(px, py) {
    let best = { distance: Infinity };
    const [first, last] = [px - 10, px + 10].map((edge) => fsdash.floorIndex(this.x, this.frame.x(edge)));
    for (let row = Math.max(first, 0); row <= last; row++) {
      this.owned.forEach((rows, search) => {
        const [x, y] = row < rows ? this.place(search, row) : [NaN, NaN];
        const distance = Math.hypot(x - px, y - py);
        if (distance < best.distance) best = { distance, search, row };
      });
    }
    const { distance, search, row } = best;
    if (distance === Infinity) return null;
    const searches = this.traffic[this.firsts[search] + row];
    const tip = `m = ${this.x[row]}: ${fsdash.number(this.value(search, row))}\n${searches} of ${this.count} searches hold these units`;
    return { distance, units: this.subset(search, row), tip };
  }
};
