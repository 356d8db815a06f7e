// Mouse, touch and keys on a plot. Each gesture becomes units through the plot's layers.
(() => {
  const REACH = 10; // pixels within which a click or the pointer finds a mark
  const LEAST_DRAG = 4;
  const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };
  const PANS = { ArrowLeft: ["x", -0.25], ArrowRight: ["x", 0.25], ArrowDown: ["y", -0.25], ArrowUp: ["y", 0.25] };
  let tip;

  /** Show text beside a place on the screen, or nothing. Screen readers hear it. */
  fsdash.tooltip = (text, x, y) => {
    tip ??= document.body.appendChild(fsdash.el("div.tooltip", { role: "status" }));
    tip.textContent = text ?? "";
    if (!text) return;
    const left = x + 14 + tip.offsetWidth > innerWidth ? x - 14 - tip.offsetWidth : x + 14;
    tip.style.transform = `translate(${left}px, ${Math.min(y + 14, innerHeight - tip.offsetHeight - 4)}px)`;
  };

  /** Stretch the axes that have one of these letters about their middles, and shift them by a share. */
  function moveAxes({ graph }, letters, stretch, shift) {
    const ranges = {};
    for (const [name, axis] of Object.entries(graph._fullLayout)) {
      if (!/^[xy]axis\d*$/.test(name) || !letters.includes(name[0]) || axis.fixedrange) continue;
      const [from, to] = axis.range.map((end) => axis.r2l(end));
      ranges[`${name}.range`] = [-0.5, 0.5].map((side) => axis.l2r(from + (to - from) * (0.5 + shift + side * stretch)));
    }
    Plotly.relayout(graph, ranges);
  }

  /** The marks that each stand for many units: events, models, and the peaks of random starts. */
  function wholes({ layers }) {
    const boxes = layers.filter((layer) => layer.members).flatMap((layer) =>
      layer.places().map((box, i) => ({ box, units: layer.members[i], tip: layer.tips[i], settings: layer.settings[i] })),
    );
    const peaks = layers.flatMap(({ peaks = [] }) => peaks.map(([, units], i) => ({ units, tip: `Peak ${i + 1}\n${units.length} units` })));
    return [...boxes, ...peaks];
  }

  function choose(mark, mode) {
    fsdash.selection.apply(mark.units, mode);
    if (mark.settings) fsdash.board.changeSettings(mark.settings);
  }

  function listenForKeys(plot) {
    const { root } = plot;
    const { selection, hover } = fsdash;
    let cursor = {}; // { unit }, or { whole: an index }

    function point({ units = [], tip, box }) {
      const { left, top } = root.getBoundingClientRect();
      hover.set(units);
      plot.brush = box ? fsdash.Shape.box(box.slice(0, 2), box.slice(2)) : null;
      plot.paintPointer();
      fsdash.tooltip(tip, left + (box?.[2] ?? 50), top - 10);
    }

    function moveToUnit({ key, shiftKey }) {
      const { search, labels, describe } = fsdash.units;
      const byEntry = search && plot.layers.some((layer) => layer.alongSteps);
      const order = byEntry ? [...search.entryOrder] : labels.map((_, i) => i + 1);
      const at = order.indexOf(cursor.unit);
      const to = fsdash.moveBy(key, ["ArrowLeft", "ArrowRight"], at, order.length);
      if (to === undefined) return false;
      cursor = { unit: order[to] };
      if (shiftKey) selection.apply(at < 0 ? [cursor.unit] : order.slice(Math.min(at, to), Math.max(at, to) + 1), "add");
      point({ units: [cursor.unit], tip: describe(cursor.unit) });
      return true;
    }

    function moveToWhole({ key }) {
      const all = wholes(plot);
      const to = fsdash.moveBy(key, ["ArrowUp", "ArrowDown"], cursor.whole ?? -1, all.length);
      if (to === undefined) return false;
      cursor = { whole: to };
      point(all[to]);
      return true;
    }

    /** Whether the key had a use. */
    function useKey(event) {
      const { key } = event;
      if (event.ctrlKey || event.metaKey) return false;
      const whole = wholes(plot)[cursor.whole];
      if (key === " " || key === "Enter") {
        if (whole) choose(whole, selection.mode(event));
        else if (cursor.unit) selection.toggle([cursor.unit]);
        hover.set([]); // or its ink would cover the selection's colour
        return true;
      }
      if (ZOOMS[key]) moveAxes(plot, "xy", ZOOMS[key], 0);
      else if (PANS[key] && event.altKey) moveAxes(plot, PANS[key][0], 1, PANS[key][1]);
      else if (key === "0") plot.show(plot.drawing);
      else return plot.layers.length > 0 && (moveToUnit(event) || moveToWhole(event));
      point({});
      return true;
    }

    function explain() {
      const moves = wholes(plot).length ? "← → units, ↑ ↓ events, models or peaks" : "← → move between units";
      const selecting = plot.layers.length ? [moves, "Space selects, A jumps to the actions"] : [];
      point({ tip: [...selecting, "+ − zoom, Alt+arrows pan, 0 resets"].join("\n") });
    }

    root.addEventListener("keydown", (event) => useKey(event) && event.preventDefault());
    // On the way up, because the page has then scrolled to the plot.
    root.addEventListener("keyup", ({ key }) => key === "Tab" && explain());
    root.addEventListener("blur", () => point({}));
  }

  fsdash.listenForGestures = (plot) => {
    const { root } = plot;
    const { selection, hover } = fsdash;
    let drag = null;

    const place = (event) => {
      const box = root.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    const nearest = (at) => {
      const marks = plot.layersAt(at, 4).map((layer) => layer.nearest(...at));
      return marks.filter((mark) => mark?.distance <= REACH).sort((a, b) => a.distance - b.distance)[0];
    };
    const stopHovering = () => (hover.set([]), fsdash.tooltip(null));

    function startBrush(event) {
      const at = place(event);
      const layers = plot.layersAt(at, 4);
      if (event.button !== 0 || !layers.length || fsdash.board.tool === "zoom") return;
      plot.brush = null;
      drag = { layers, path: [at], mode: selection.mode(event) };
      root.setPointerCapture(event.pointerId);
    }

    function move(event) {
      const at = place(event);
      if (!drag) {
        const mark = event.buttons ? null : nearest(at);
        hover.set(mark?.units ?? []);
        return fsdash.tooltip(mark?.tip, event.clientX, event.clientY);
      }
      const [start] = drag.path;
      if (!plot.brush && Math.hypot(at[0] - start[0], at[1] - start[1]) < LEAST_DRAG) return;
      drag.path.push(at);
      plot.brush = fsdash.board.tool === "lasso" ? new fsdash.Shape(drag.path) : fsdash.Shape.box(start, at);
      stopHovering();
      selection.preview(drag.layers.flatMap((layer) => layer.inside(plot.brush)), drag.mode);
      plot.paintPointer();
    }

    function endBrush(event) {
      if (!drag) return;
      if (event.type === "pointercancel") selection.preview([], "add");
      else if (!plot.brush) {
        const mark = nearest(drag.path[0]);
        // A click on nothing leaves the selection, so that a double-click can undo a zoom.
        if (mark) choose(mark, drag.mode);
      }
      selection.commit();
      drag = plot.brush = null;
      plot.paintPointer();
    }

    // Plotly starts a zoom on these, and must not while a brush is under way.
    const keepFromPlotly = (event) => drag && event.stopPropagation();
    root.addEventListener("mousedown", keepFromPlotly, true);
    root.addEventListener("touchstart", keepFromPlotly, { capture: true, passive: true });
    root.addEventListener("pointerdown", startBrush, true);
    root.addEventListener("pointermove", move);
    root.addEventListener("pointerup", endBrush);
    root.addEventListener("pointercancel", endBrush);
    root.addEventListener("pointerleave", stopHovering);
    root.addEventListener("dblclick", () => plot.show(plot.drawing));
    listenForKeys(plot);
  };
})();
