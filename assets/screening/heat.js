// A heat map of series by time (see fsdash/web/screened.py), with its brush.
//
// A brush is { first, last, rows }: two columns, and indices into the screening's rows.
(() => {
  const { el, button } = fsdash;
  const [CELLS_PER_DEVIATION, EMPTY_CELL] = [10, -128];
  const [FAINTEST, FULLEST] = [1.5, 6]; // in standard deviations
  const [TALLEST_ROW, NAMED_ROW, TALLEST_MAP] = [16, 10, 420];
  const [TOP, AXIS, WIDEST_NAME] = [8, 20, 150];
  const MOST_BUTTONS = 8;
  const clamp = (value, count) => Math.max(0, Math.min(Math.floor(value), count - 1));
  const color = (name) => fsdash.color(`var(--${name})`);

  fsdash.HeatMap = class {
    constructor(map, names, onBrush) {
      Object.assign(this, { map, names, onBrush, brush: null, columns: map.starts.length });
      this.cells = Int8Array.from(atob(map.cells), (letter) => letter.charCodeAt(0));
      this.rowHeight = Math.min(TALLEST_ROW, TALLEST_MAP / map.rows.length);
      this.height = Math.round(this.rowHeight * map.rows.length);
      const label = `Departures of ${map.rows.length} series, from ${map.starts[0]} to ${map.ends.at(-1)}`;
      this.canvas = el("canvas", { role: "img", "aria-label": label });
      this.canvas.style.height = `${TOP + this.height + AXIS}px`;
      this.readout = el("output", { "aria-live": "off" });
      const scale = el("span", {}, `${FULLEST} standard deviations below`, el("span.scale"), `${FULLEST} above`);
      const caption = el("figcaption", {}, "Drag to select dates and series. Esc clears.", scale);
      this.root = el("figure.heat", {}, this.controls(), this.canvas, this.readout, caption);
      this.listen();
      new ResizeObserver(() => this.redraw()).observe(this.canvas);
    }

    /** The shared events, and the dates as menus for those who have no pointer. */
    controls() {
      const { map } = this;
      this.buttons = map.shared.slice(0, MOST_BUTTONS).map((shared) => {
        const press = () => this.onBrush(this.isAt(shared) ? null : shared);
        return button(`${shared.when}: ${fsdash.number(shared.count)} series`, press, { "aria-pressed": false });
      });
      const menu = (label, texts) => {
        const options = texts.map((text) => el("option", {}, text));
        return el("select", { "aria-label": label, onchange: () => this.brushMenus() }, options);
      };
      this.menus = [menu("From", map.starts), menu("To", map.ends)];
      const labelled = this.menus.map((each) => el("label", {}, each.ariaLabel, each));
      return el("div.screen-controls", {}, this.buttons, labelled);
    }

    brushMenus() {
      const [first, last] = this.menus.map((menu) => menu.selectedIndex).sort((a, b) => a - b);
      this.onBrush({ first, last, rows: this.brush?.rows ?? this.map.rows });
    }

    isAt({ first, last, rows }) {
      return this.brush?.first === first && this.brush.last === last && String(this.brush.rows) === String(rows);
    }

    show(brush) {
      this.brush = brush;
      this.menus[0].selectedIndex = brush?.first ?? 0;
      this.menus[1].selectedIndex = brush?.last ?? this.columns - 1;
      for (const [i, each] of this.buttons.entries()) each.ariaPressed = this.isAt(this.map.shared[i]);
      this.paint();
    }

    /** The first and the last unit of a file that the brush covers. */
    units(source) {
      const before = this.map.unitsBefore[source];
      return [before[this.brush.first] + 1, before[this.brush.last + 1]];
    }

    cellAt({ clientX, clientY }) {
      const { left, top } = this.canvas.getBoundingClientRect();
      const column = clamp(((clientX - left - this.left) / this.width) * this.columns, this.columns);
      return { column, line: clamp((clientY - top - TOP) / this.rowHeight, this.map.rows.length) };
    }

    /** A finger's stroke across takes every series, since one downwards scrolls the page. */
    between(from, to, isTouch) {
      const lines = [Math.min(from.line, to.line), Math.max(from.line, to.line) + 1];
      const rows = isTouch && from.column !== to.column ? this.map.rows : this.map.rows.slice(...lines);
      return { first: Math.min(from.column, to.column), last: Math.max(from.column, to.column), rows };
    }

    listen() {
      let origin = null;
      const reach = (event) => this.between(origin, this.cellAt(event), event.pointerType === "touch");
      const on = (type, listener) => this.canvas.addEventListener(type, listener);
      on("pointerdown", (event) => {
        if (event.button) return;
        origin = this.cellAt(event);
        this.canvas.setPointerCapture(event.pointerId);
      });
      on("pointermove", (event) => {
        this.tell(this.cellAt(event));
        if (origin) this.paint(reach(event));
      });
      on("pointerup", (event) => {
        if (origin) this.onBrush(reach(event));
      });
      on("lostpointercapture", () => {
        origin = null;
        this.paint();
      });
      on("pointerleave", () => this.readout.replaceChildren());
    }

    tell({ column, line }) {
      const { starts, ends, rows } = this.map;
      const cell = this.cells[line * this.columns + column];
      const when = starts[column] === ends[column] ? starts[column] : `${starts[column]} to ${ends[column]}`;
      const size = `${Math.abs(cell) === 127 ? "over " : ""}${(Math.abs(cell) / CELLS_PER_DEVIATION).toFixed(1)}`;
      const value = cell === EMPTY_CELL ? "no value" : `${size} standard deviations ${cell < 0 ? "below" : "above"}`;
      this.readout.textContent = `${this.names[rows[line]]}, ${when}: ${value}`;
    }

    /** Where cells share a pixel, the most extreme one shows. */
    picture(width, height) {
      const [across, down] = [Math.min(this.columns, width), Math.min(this.map.rows.length, height)];
      const extremes = new Int8Array(across * down).fill(EMPTY_CELL);
      for (const [i, cell] of this.cells.entries()) {
        const y = Math.floor((Math.floor(i / this.columns) * down) / this.map.rows.length);
        const at = y * across + Math.floor(((i % this.columns) * across) / this.columns);
        const isStronger = extremes[at] === EMPTY_CELL || Math.abs(cell) > Math.abs(extremes[at]);
        if (cell !== EMPTY_CELL && isStronger) extremes[at] = cell;
      }
      const [ground, below, above] = ["grid", "fit", "c3"].map((name) =>
        [1, 3, 5].map((at) => Number.parseInt(color(name).slice(at, at + 2), 16)),
      );
      const image = new ImageData(across, down);
      for (const [i, cell] of extremes.entries()) {
        if (cell === EMPTY_CELL) continue;
        const share = Math.min(Math.max(Math.abs(cell) / CELLS_PER_DEVIATION - FAINTEST, 0) / (FULLEST - FAINTEST), 1);
        const tint = cell < 0 ? below : above;
        for (let k = 0; k < 3; k++) image.data[4 * i + k] = ground[k] + share * (tint[k] - ground[k]);
        image.data[4 * i + 3] = 255;
      }
      const picture = new OffscreenCanvas(across, down);
      picture.getContext("2d").putImageData(image, 0, 0);
      return picture;
    }

    redraw() {
      const { canvas, map } = this;
      if (!canvas.clientWidth) return;
      canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
      canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
      const pen = canvas.getContext("2d");
      pen.scale(devicePixelRatio, devicePixelRatio);
      pen.font = "10px Inter, system-ui, sans-serif";
      const names = this.rowHeight < NAMED_ROW ? [] : map.rows.map((row) => this.names[row]);
      const widest = Math.max(0, ...names.map((name) => pen.measureText(name).width + 8));
      this.left = Math.ceil(Math.min(widest, WIDEST_NAME, canvas.clientWidth / 4));
      this.width = canvas.clientWidth - this.left;
      this.labels = names.map((name) => this.shortened(pen, name));
      this.image = this.picture(this.width, this.height);
      this.paint();
    }

    shortened(pen, name) {
      const fits = (text) => pen.measureText(text).width <= this.left - 6;
      let kept = name.slice(-60);
      if (fits(name)) return name;
      while (kept && !fits(`…${kept}`)) kept = kept.slice(1);
      return `…${kept}`;
    }

    x(column) {
      return this.left + (column * this.width) / this.columns;
    }

    paint(brush = this.brush) {
      if (!this.image) return;
      const pen = this.canvas.getContext("2d");
      pen.clearRect(0, 0, this.left + this.width + 1, TOP + this.height + AXIS);
      pen.imageSmoothingEnabled = false;
      pen.drawImage(this.image, this.left, TOP, this.width, this.height);
      pen.fillStyle = color("event");
      for (const { first, last } of this.map.shared) {
        pen.fillRect(this.x(first), 1, Math.max(this.x(last + 1) - this.x(first), 3), 4);
      }
      this.paintLabels(pen);
      if (brush) this.paintBrush(pen, brush);
    }

    paintLabels(pen) {
      Object.assign(pen, { fillStyle: color("muted"), textAlign: "right", textBaseline: "middle" });
      for (const [line, label] of this.labels.entries()) {
        pen.fillText(label, this.left - 5, TOP + (line + 0.5) * this.rowHeight);
      }
      pen.textAlign = "left";
      const room = pen.measureText(this.map.starts.at(-1)).width + 10;
      const least = (1.5 * room * this.columns) / this.width;
      const step = [1, 2, 4].find((each) => each >= least) ?? 12 * Math.ceil(least / 12);
      for (let column = 0; this.x(column) + room <= this.x(this.columns) + 5; column += step) {
        pen.fillRect(this.x(column), TOP + this.height, 1, 14);
        pen.fillText(this.map.starts[column], this.x(column) + 4, TOP + this.height + 11);
      }
    }

    /** A frame around each run of selected series. */
    paintBrush(pen, { first, last, rows }) {
      const chosen = new Set(rows);
      const isChosen = (line) => chosen.has(this.map.rows[line]);
      Object.assign(pen, { strokeStyle: color("select"), lineWidth: 1.5 });
      for (let line = 0, start = 0; line < this.map.rows.length; line++) {
        if (!isChosen(line)) start = line + 1;
        else if (!isChosen(line + 1)) {
          const [width, height] = [this.x(last + 1) - this.x(first), (line + 1 - start) * this.rowHeight];
          pen.strokeRect(this.x(first) - 1, TOP + start * this.rowHeight, width + 1.5, height);
        }
      }
    }
  };
})();
