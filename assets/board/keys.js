// The keyboard on a plot: moving between its marks, selecting them, and zooming.
(() => {
  const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };
  const PANS = { ArrowLeft: ["x", -0.25], ArrowRight: ["x", 0.25], ArrowDown: ["y", -0.25], ArrowUp: ["y", 0.25] };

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
      layer.places().map((box, i) => ({ box, units: layer.members[i], tip: layer.tips[i], settings: layer.settings[i], window: layer.windows[i] })),
    );
    const peaks = layers.flatMap(({ peaks = [] }) => peaks.map(([, units], i) => ({ units, tip: `Peak ${i + 1}\n${units.length} units` })));
    return [...boxes, ...peaks];
  }

  fsdash.listenForKeys = (plot) => {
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
      if (key === " " || key === "Enter") {
        const whole = wholes(plot)[cursor.whole];
        if (whole) fsdash.choose(whole, selection.mode(event));
        else if (cursor.unit) selection.toggle([cursor.unit]);
        hover.set([]); // or its ink would cover the selection's colour
        return true;
      }
      if (ZOOMS[key]) moveAxes(plot, "xy", ZOOMS[key], 0);
      else if (PANS[key] && event.altKey) moveAxes(plot, PANS[key][0], 1, PANS[key][1]);
      else if (key === "0") plot.reset();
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
  };
})();
