// Mouse and touch on a plot. Each gesture becomes units through the plot's layers.
(() => {
  const REACH = 10; // pixels within which a click or the pointer finds a mark
  const LEAST_DRAG = 4;
  const FINGER = { reach: 20, leastDrag: 10, holdMilliseconds: 300 };
  const isFinger = (event) => event.pointerType === "touch";
  let tip;

  /** Show text beside a place on the screen, or nothing. Screen readers hear it. */
  fsdash.tooltip = (text, x, y) => {
    tip ??= document.body.appendChild(fsdash.el("div.tooltip", { role: "status" }));
    tip.textContent = text ?? "";
    if (!text) return;
    const left = x + 14 + tip.offsetWidth > innerWidth ? Math.max(x - 14 - tip.offsetWidth, 0) : x + 14;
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

  // A finger cannot hover, so the tip of a tap stays until the next touch.
  addEventListener("pointerdown", (event) => isFinger(event) && tip && fsdash.tooltip(null), true);

  fsdash.listenForGestures = (plot) => {
    const { root } = plot;
    const { selection, hover } = fsdash;
    let drag = null;

    const place = (event) => {
      const box = root.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    const nearest = (at, reach = REACH) => {
      const marks = plot.layersAt(at, 4).map((layer) => layer.nearest(...at));
      const near = marks.filter((mark) => mark?.distance <= reach).sort((a, b) => a.distance - b.distance);
      // A point of an event is a mark of that event too.
      return near[0] && { ...near[0], window: near.find(({ units, window }) => window && units.includes(near[0].units[0]))?.window };
    };
    const stopHovering = () => (hover.set([]), fsdash.tooltip(null));

    function startBrush(event) {
      const at = place(event);
      const layers = plot.layersAt(at, 4);
      if (event.button !== 0 || !event.isPrimary || !layers.length || fsdash.board.tool === "zoom") return;
      plot.brush = null;
      drag = { layers, path: [at], mode: selection.mode(event), began: event.timeStamp };
      root.setPointerCapture(event.pointerId);
    }

    /** A finger that sets off up or down without a pause is scrolling the page. */
    function isBrushing(event, [across, down]) {
      if (!isFinger(event)) return Math.hypot(across, down) >= LEAST_DRAG;
      if (Math.hypot(across, down) < FINGER.leastDrag) return false;
      const isHeld = event.timeStamp - drag.began > FINGER.holdMilliseconds;
      drag.isScrolling ??= !isHeld && !fsdash.board.enlarged && Math.abs(down) > Math.abs(across);
      return !drag.isScrolling;
    }

    function move(event) {
      if (!event.isPrimary) return;
      const at = place(event);
      if (!drag) {
        const mark = event.buttons ? null : nearest(at);
        hover.set(mark?.units ?? []);
        return fsdash.tooltip(mark?.tip, event.clientX, event.clientY);
      }
      const [start] = drag.path;
      if (!plot.brush && !isBrushing(event, [at[0] - start[0], at[1] - start[1]])) return;
      drag.path.push(at);
      plot.brush = fsdash.board.tool === "lasso" ? new fsdash.Shape(drag.path) : fsdash.Shape.box(start, at);
      stopHovering();
      selection.preview(drag.layers.flatMap((layer) => layer.inside(plot.brush)), drag.mode);
      plot.paintPointer();
    }

    function endBrush(event) {
      if (!drag || !event.isPrimary) return;
      if (event.type === "pointercancel") selection.preview([], "add");
      else if (!plot.brush && !drag.isScrolling) {
        const mark = nearest(drag.path[0], isFinger(event) ? FINGER.reach : REACH);
        if (isFinger(event)) fsdash.tooltip(mark?.tip, event.clientX, event.clientY);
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
    // It would also keep a finger from scrolling the page.
    root.addEventListener("touchstart", (event) => fsdash.board.tool === "zoom" || event.stopPropagation(), { capture: true, passive: true });
    root.addEventListener("touchmove", (event) => plot.brush && event.cancelable && event.preventDefault(), { passive: false });
    root.addEventListener("contextmenu", (event) => drag && event.preventDefault());
    root.addEventListener("pointerdown", startBrush, true);
    root.addEventListener("pointermove", move);
    root.addEventListener("pointerup", endBrush);
    root.addEventListener("pointercancel", endBrush);
    root.addEventListener("pointerleave", (event) => isFinger(event) || stopHovering());
    root.addEventListener("dblclick", () => plot.reset());
  };
})();
