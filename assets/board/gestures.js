// Mouse and touch on a plot. Each gesture becomes units through the plot's layers.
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

  /** Select a mark's units, and show what it stands for, such as a model or an event. */
  fsdash.choose = (mark, mode) => {
    fsdash.history.together(() => {
      fsdash.selection.apply(mark.units, mode);
      if (mode === "replace") fsdash.zoom.toEvent(mark.window);
    });
    if (mark.settings) fsdash.board.changeSettings(mark.settings);
  };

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
      const near = marks.filter((mark) => mark?.distance <= REACH).sort((a, b) => a.distance - b.distance);
      // A point of an event is a mark of that event too.
      return near[0] && { ...near[0], window: near.find(({ units, window }) => window && units.includes(near[0].units[0]))?.window };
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
        if (mark) fsdash.choose(mark, drag.mode);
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
    root.addEventListener("dblclick", () => plot.reset());
  };
})();
