// Mouse, touch and keys on a plot. Each gesture becomes units through the plot's layers.
(() => {
  const REACH = 10; // pixels within which a click or the pointer finds a mark
  const LEAST_DRAG = 4;
  let tip;

  /** Show text beside a place on the screen, or nothing. Screen readers hear it. */
  fsdash.tooltip = (text, x, y) => {
    tip ??= document.body.appendChild(fsdash.el("div.tooltip", { role: "status" }));
    tip.textContent = text ?? "";
    if (!text) return;
    const left = x + 14 + tip.offsetWidth > innerWidth ? x - 14 - tip.offsetWidth : x + 14;
    tip.style.transform = `translate(${left}px, ${Math.min(y + 14, innerHeight - tip.offsetHeight - 4)}px)`;
  };

  fsdash.listenForGestures = (plot) => {
    const { root } = plot;
    const { selection, hover } = fsdash;
    let drag = null;
    let cursor = null;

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
        if (mark) selection.preview(mark.units, drag.mode);
        if (mark?.settings) fsdash.board.changeSettings(mark.settings);
      }
      selection.commit();
      drag = plot.brush = null;
      plot.paintPointer();
    }

    function useKey(event) {
      const { search, labels } = fsdash.units;
      const byEntry = search && plot.layers.some((layer) => layer.alongSteps);
      const order = byEntry ? [...search.entryOrder] : labels.map((_, i) => i + 1);
      const at = order.indexOf(cursor);
      const stride = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[event.key];
      if (stride) {
        const from = at >= 0 ? at : stride > 0 ? -1 : order.length;
        const to = Math.max(0, Math.min(from + stride, order.length - 1));
        cursor = order[to];
        if (event.shiftKey) selection.apply(at < 0 ? [cursor] : order.slice(Math.min(at, to), Math.max(at, to) + 1), "add");
        const box = root.getBoundingClientRect();
        hover.set([cursor]);
        fsdash.tooltip(fsdash.units.describe(cursor), box.left + 50, box.top - 10);
      } else if (at >= 0 && (event.key === " " || event.key === "Enter")) selection.toggle([cursor]);
      else return;
      event.preventDefault();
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
    root.addEventListener("blur", stopHovering);
    root.addEventListener("keydown", useKey);
    root.addEventListener("dblclick", () => plot.show(plot.drawing));
  };
})();
