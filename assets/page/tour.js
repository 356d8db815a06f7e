// A short tour for a first visit, which ends with the visitor brushing a masked patch.
(() => {
  const { el, button } = fsdash;
  const STOPS = [
    ["#verdict", "This is a real series, except that we raised ten months by 20%. The verdict comes first: what does not belong, when, and by how much."],
    ['[data-panel="entry"]', "The search starts from a few months that agree, and adds the best-fitting one at each step, left to right. The long blank strip is a run of months that waits until the very end."],
    ['[data-panel="residuals"]', "The dark line is how badly the next month fits. It leaps out of the band just before the raised months enter."],
    ['[data-panel="trajectories"]', "Each line is a month. The high ones drop at the far right: once in the fit, they hide each other. Your turn: drag a box across the high lines."],
  ];
  const DONE = "Those months now light up in every plot and table. The bar at the bottom can refit without them, treat them as an event, or keep them as a group.";
  let bubble = null;
  let awaitsBrush = false;

  function end() {
    bubble?.remove();
    document.querySelector(".toured")?.classList.remove("toured");
    bubble = null;
    awaitsBrush = false;
  }

  function point(selector, text, buttons) {
    end();
    const target = document.querySelector(selector);
    if (!target) return;
    target.classList.add("toured");
    target.scrollIntoView({ block: "nearest" });
    bubble = el("div.tour", { role: "dialog", "aria-label": "Tour", onkeydown: ({ key }) => key === "Escape" && end() }, el("p", {}, text), el("div", {}, buttons));
    document.body.append(bubble);
    const box = target.getBoundingClientRect();
    const fitsBelow = box.bottom + bubble.offsetHeight + 70 < innerHeight;
    const top = fitsBelow ? box.bottom + 10 : box.top - bubble.offsetHeight - 10;
    Object.assign(bubble.style, { left: `${box.left + 24}px`, top: `${top + scrollY}px` });
    bubble.querySelector("button:last-child").focus({ preventScroll: true });
  }

  function visit(index) {
    const isLast = index === STOPS.length - 1;
    const onward = isLast ? button("Do it for me", () => fsdash.selection.set(fsdash.board.analysis.outliers)) : button("Next", () => visit(index + 1));
    point(...STOPS[index], [el("span", {}, `${index + 1} of ${STOPS.length}`), button("Skip", end), onward]);
    awaitsBrush = isLast;
  }

  fsdash.on("settled", () => {
    if (awaitsBrush && fsdash.selection.units.length) point('[data-panel="series"]', DONE, [el("span"), button("Finish", end)]);
  });
  fsdash.on("tab", end);

  fsdash.startTour = async () => {
    await fsdash.page.openSample("elec_equip_altered");
    if (fsdash.board.analysis) visit(0);
  };
})();
