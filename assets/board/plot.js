// A figure: Plotly draws the axes and curves and does the zooming; three canvases above it hold
// the layers' marks, the selection, and what follows the pointer. A brush never calls Plotly.
(() => {
  const { el, color } = fsdash;
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false, showAxisRangeEntryBoxes: false, typesetMath: false };
  const AXIS = {
    gridcolor: "var(--grid)", linecolor: "var(--grid)", zeroline: false, showline: true,
    title: { standoff: 4, font: { size: 11 } }, exponentformat: "B", minexponent: 3, automargin: false,
  };
  const LEGEND_LINE = 29; // pixels
  const FONT = { family: "Inter, system-ui, sans-serif", size: 11, color: "var(--muted)" };
  const TEMPLATE = {
    layout: {
      xaxis: AXIS, yaxis: { ...AXIS, nticks: 7 }, font: FONT, paper_bgcolor: "var(--paper)", plot_bgcolor: "var(--paper)",
      annotationdefaults: { showarrow: false, font: { size: 11, color: "var(--ink)" } },
      legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal", bgcolor: "rgba(0,0,0,0)", itemclick: false, itemdoubleclick: false },
      hoverlabel: { bgcolor: "var(--paper)", font: { color: "var(--ink)" } },
    },
  };

  /** A deep copy with the theme's colours, which also keeps Plotly from changing the original. */
  function themed(value, key = "") {
    if (typeof value === "string") return key.endsWith("color") ? color(value) : value;
    if (Array.isArray(value)) return value.map((entry) => themed(entry, key));
    if (!value || typeof value !== "object") return value;
    return Object.fromEntries(Object.entries(value).map(([name, entry]) => [name, themed(entry, name)]));
  }

  /** Functions from data to pixels and back, along one of Plotly's axes. */
  function scale(axis) {
    const [from, to] = axis.range.map((end) => axis.r2l(end));
    const isX = axis._id[0] === "x";
    const origin = axis._offset + (isX ? 0 : axis._length);
    const slope = (isX ? axis._length : -axis._length) / (to - from);
    if (axis.type !== "log") return [(v) => origin + (v - from) * slope, (p) => from + (p - origin) / slope];
    return [(v) => origin + (Math.log10(v) - from) * slope, (p) => 10 ** (from + (p - origin) / slope)];
  }

  /** The domains and tick counts of `drawing.facets`, as changes to the layout. */
  function arrange({ count, columns, gap }, margin, size) {
    const rows = Math.ceil(count / columns);
    const [width, height] = [size.width - margin.l - margin.r, size.height - margin.t - margin.b];
    const side = (whole, parts, space) => Math.max((whole - space * (parts - 1)) / parts, whole / parts / 4);
    const [across, up] = [side(width, columns, gap[0]), side(height, rows, gap[1])];
    const domain = (k, parts, share) => {
      const start = (k * (1 - share)) / Math.max(parts - 1, 1);
      return [start, Math.min(start + share, 1)];
    };
    const changes = {};
    for (let k = 0; k < count; k++) {
      const suffix = k ? k + 1 : "";
      changes[`xaxis${suffix}.domain`] = domain(k % columns, columns, across / width);
      changes[`yaxis${suffix}.domain`] = domain(rows - 1 - Math.floor(k / columns), rows, up / height);
      changes[`xaxis${suffix}.nticks`] = Math.min(3 + Math.floor(across / 90), 10);
      changes[`yaxis${suffix}.nticks`] = Math.min(4 + Math.floor(up / 70), 7);
    }
    return changes;
  }

  /** Large numbers read well as 20k or 3M, but small ones do not as 4µ. */
  function exponents(layout) {
    const wanted = ({ range }) => (range.every((end) => Math.abs(end) < 1e-3) ? "e" : AXIS.exponentformat);
    return Object.entries(layout)
      .filter(([key, axis]) => /^[xy]axis/.test(key) && axis.range && (axis.exponentformat ?? AXIS.exponentformat) !== wanted(axis))
      .map(([key, axis]) => [`${key}.exponentformat`, wanted(axis)]);
  }

  fsdash.Plot = class {
    constructor(label) {
      this.graph = el("div.graph", { "aria-hidden": "true" });
      this.canvases = Object.fromEntries(["base", "marks", "pointer"].map((name) => [name, el(`canvas.${name}`)]));
      const keys = "Left and Right move between units, Up and Down between events or models. Space selects, Shift extends, plus and minus zoom, A jumps to the actions.";
      const access = { tabindex: 0, role: "application", "aria-label": `${label}. ${keys}` };
      this.root = el("div.plot", access, this.graph, Object.values(this.canvases));
      this.layers = [];
      this.brush = null;
      fsdash.listenForGestures(this);
      fsdash.listenForKeys(this);
      new ResizeObserver(() => this.resize()).observe(this.root);
    }

    async show(drawing) {
      this.drawing = drawing;
      this.layers = [];
      const { layout: { facets, ...layout } } = drawing;
      this.timeline = new fsdash.Timeline(drawing);
      this.window = fsdash.zoom.window;
      const { curves, times, heights } = this.timeline.view(this.window);
      const traces = themed(drawing.traces);
      for (const { index, x, y } of curves) Object.assign(traces[index], { x, y });
      const titled = (letter) => Object.keys(layout).some((key) => key.startsWith(`${letter}axis`) && layout[key].title?.text);
      const showlegend = traces.some((trace) => trace.showlegend);
      const margin = { l: titled("y") ? 54 : 42, r: 10, t: showlegend ? 20 : 9, b: titled("x") ? 34 : 20, autoexpand: false, ...layout.margin };
      this.margin = margin;
      this.root.closest(".card")?.classList.toggle("crowded", facets?.count > 6);
      const hovermode = drawing.layers.length ? false : "x unified";
      const full = themed({ showlegend, hovermode, ...layout, margin, template: TEMPLATE, dragmode: "zoom" });
      const put = ([path, value]) => {
        const [key, part] = path.split(".");
        full[key] = part ? { ...full[key], [part]: value } : value;
      };
      Object.entries({ ...this.fitting(), ...times, ...heights }).forEach(put);
      exponents(full).forEach(put);
      await Plotly.react(this.graph, traces, full, CONFIG);
      if (drawing !== this.drawing) return;
      this.layers = drawing.layers.map((fields) => new fsdash.layers[fields.kind](fsdash.decode(fields)));
      this.graph.removeAllListeners("plotly_relayout");
      this.graph.on("plotly_relayout", (changes) => (this.shareZoom(changes), this.redraw()));
      this.redraw();
    }

    /** Undo this plot's zoom, and with it the zoom in time if it follows that. */
    reset() {
      if (this.timeline.axis) fsdash.zoom.set(null);
      return this.show(this.drawing);
    }

    /** If the user moved a time axis here, every other follows. */
    shareZoom(changes) {
      const isMoved = (key) => Object.keys(changes).some((path) => path.startsWith(`${key}.range`));
      const axis = this.graph._fullLayout[this.timeline.keys.find(isMoved)];
      if (!axis) return;
      this.keepsHeights = Object.keys(changes).some((path) => /^yaxis\d*\.range/.test(path));
      this.window = undefined; // even if the window stays, the axis must return to it
      fsdash.zoom.set(this.timeline.windowOf(axis.range.map((end) => axis.r2l(end))));
      this.followZoom();
    }

    async followZoom() {
      if (!this.timeline.axis || this.window === fsdash.zoom.window) return;
      this.window = fsdash.zoom.window;
      const { curves, times, heights } = this.timeline.view(this.window);
      const ranges = { ...times, ...(this.keepsHeights && this.window ? {} : heights) };
      this.keepsHeights = false;
      const [x, y, indices] = ["x", "y", "index"].map((key) => curves.map((curve) => curve[key]));
      await Plotly.update(this.graph, curves.length ? { x, y } : {}, ranges, indices);
      this.redraw();
    }

    /** The parts of the layout that depend on the room there is. */
    fitting() {
      const size = { width: Math.max(this.root.clientWidth, 100), height: Math.max(this.root.clientHeight, 60) };
      const { facets } = this.drawing.layout;
      return { ...size, ...(facets && arrange(facets, this.margin, size)) };
    }

    resize() {
      const drawn = this.graph._fullLayout;
      if (!drawn || !this.root.clientWidth) return;
      const fitting = this.fitting();
      if (fitting.width !== drawn.width || fitting.height !== drawn.height) Plotly.relayout(this.graph, fitting);
    }

    /** Lay the canvases over Plotly's present axes and draw them all. */
    redraw() {
      const layout = this.graph._fullLayout;
      // In a narrow plot the legend takes further lines, which need room above the axes.
      // A hidden plot has no room, so its legend and its margin would push each other for ever.
      const top = this.margin.t + (layout.showlegend && this.root.clientWidth ? Math.max(Math.round(layout.legend._height) - LEGEND_LINE, 0) : 0);
      const changes = [...exponents(layout), ...(top === layout.margin.t ? [] : [["margin.t", top]])];
      if (changes.length) return void Plotly.relayout(this.graph, Object.fromEntries(changes));
      for (const layer of this.layers) {
        const [xAxis, yAxis] = layer.axes.map((id) => layout[`${id[0]}axis${id.slice(1)}`]);
        const [[px, x], [py, y]] = [scale(xAxis), scale(yAxis)];
        layer.frame = { left: xAxis._offset, top: yAxis._offset, width: xAxis._length, height: yAxis._length, px, py, x, y };
      }
      for (const canvas of Object.values(this.canvases)) {
        canvas.width = Math.round(layout.width * devicePixelRatio);
        canvas.height = Math.round(layout.height * devicePixelRatio);
        Object.assign(canvas.style, { width: `${layout.width}px`, height: `${layout.height}px` });
      }
      this.drawBase();
      this.paint();
      this.paintPointer();
    }

    drawBase() {
      this.step = fsdash.units.step;
      this.onCanvas("base", (layer, context) => layer.draw(context));
    }

    paint() {
      if (this.step !== fsdash.units.step && this.layers.some((layer) => layer.followsStep)) this.drawBase();
      const { units, mask, maskOf } = fsdash.selection;
      const sets = fsdash.groups.all.map((group) => ({ ...group, mask: maskOf(group.units), role: "group" }));
      if (units.length) sets.push({ units, mask, color: color("var(--select)"), role: "selection" });
      this.onCanvas("marks", (layer, context) => {
        if (fsdash.units.step) layer.showStep(context, fsdash.units.step);
        for (const set of sets) layer.paint(context, set);
        layer.annotate(context);
      });
    }

    paintPointer() {
      const { units } = fsdash.hover;
      if (!units.length && !this.brush && !this.pointerIsDirty) return;
      const set = { units, mask: fsdash.selection.maskOf(units), color: color("var(--ink)"), role: "hover" };
      const context = this.onCanvas("pointer", (layer, context) => units.length && layer.paint(context, set));
      this.brush?.outline(context);
      this.pointerIsDirty = Boolean(units.length || this.brush);
    }

    /** Clear a canvas, and let each layer draw on it inside its own frame. */
    onCanvas(name, draw) {
      const context = this.canvases[name].getContext("2d");
      context.resetTransform();
      context.clearRect(0, 0, context.canvas.width, context.canvas.height);
      context.scale(devicePixelRatio, devicePixelRatio);
      for (const layer of this.layers.filter(({ frame }) => frame)) {
        const { left, top, width, height } = layer.frame;
        context.save();
        context.beginPath();
        context.rect(left - 4, top - 4, width + 8, height + 8);
        context.clip();
        draw(layer, context);
        context.restore();
      }
      return context;
    }

    layersAt([px, py], margin = 0) {
      const holds = ({ left, top, width, height }) =>
        px >= left - margin && px <= left + width + margin && py >= top - margin && py <= top + height + margin;
      return this.layers.filter((layer) => layer.frame && holds(layer.frame));
    }

    /** The plot as it stands, highlights and all, under a title. */
    async image(title) {
      const [zoom, head] = [2, 28];
      const { width, height } = this.graph._fullLayout;
      const figure = new Image();
      figure.src = await Plotly.toImage(this.graph, { format: "png", width, height, scale: zoom });
      await figure.decode();
      const context = new OffscreenCanvas(width * zoom, (height + head) * zoom).getContext("2d");
      context.scale(zoom, zoom);
      context.fillStyle = color("var(--paper)");
      context.fillRect(0, 0, width, height + head);
      Object.assign(context, { fillStyle: color("var(--ink)"), font: `600 13px ${FONT.family}` });
      context.fillText(title, 10, 19);
      for (const picture of [figure, this.canvases.base, this.canvases.marks]) {
        context.globalAlpha = picture === this.canvases.base ? Number(getComputedStyle(picture).opacity) : 1;
        context.drawImage(picture, 0, head, width, height);
      }
      return context.canvas.convertToBlob();
    }
  };
})();
