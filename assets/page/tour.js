// A short tour for a first visit, which ends with the visitor brushing a masked patch.
(() => {
  const { el, button } = fsdash;
  const SAMPLE = "elec_equip_altered";
  const RAISED = Array.from({ length: 10 }, (_, i) => 207 + i); // March to December 2012
  const STOPS = [
    ["#verdict", "This is a real series, except that we raised ten months by 20%. The verdict comes first: what does not belong, when, and by how much."],
    ['[data-panel="entry"]', "The search starts from a few months that agree, and adds the best-fitting one at each step, left to right. The long blank strip in 2012 is a run of months that waits until the very end."],
    ['[data-panel="residuals"]', "The bold line is how badly the best month outside the subset fits. It leaps out of the band just before the raised months enter."],
    ['[data-panel="trajectories"]', "Each line is a month. The high ones drop at the far right: once in the fit, they hide each other. Your turn: drag a box across the high lines."],
  ];
  const DONE = "Those months now light up in every plot and table. This bar can refit without them, treat them as an event, or keep them as a group.";
  let bubble = null;
  let awaitsBrush = false;

  function end() {
    const refocus = fsdash.holdFocus();
    const target = document.querySelector(".toured");
    bubble?.remove();
    target?.classList.remove("toured");
    refocus(target?.querySelector(".plot, fieldset button"));
    bubble = null;
    awaitsBrush = false;
  }

  function point(selector, text, buttons) {
    end();
    const target = document.querySelector(selector);
    if (!target) return;
    target.classList.add("toured");
    const isBar = target.matches(".footer");
    if (isBar) scrollTo(0, 0);
    else target.scrollIntoView({ block: "nearest" });
    const onkeydown = ({ key }) => key === "Escape" && end();
    bubble = el("div.tour", { role: "dialog", "aria-label": "Tour", "aria-describedby": "tour-text", onkeydown }, el("p", { id: "tour-text" }, text), el("div", {}, buttons));
    document.body.append(bubble);
    const box = target.getBoundingClientRect();
    const fitsBelow = box.bottom + 10 + bubble.offsetHeight < document.querySelector(".footer").getBoundingClientRect().top;
    const top = fitsBelow ? box.bottom + 10 : box.top - bubble.offsetHeight - 10;
    const left = Math.min(isBar ? Infinity : box.left + 24, document.documentElement.clientWidth - bubble.offsetWidth - 16);
    Object.assign(bubble.style, { position: isBar ? "fixed" : "absolute", left: `${left}px`, top: `${top + scrollY}px` });
    bubble.querySelector("button:last-child").focus({ preventScroll: true });
  }

  function visit(index) {
    const isLast = index === STOPS.length - 1;
    const onward = isLast ? button("Do it for me", () => fsdash.selection.set(RAISED)) : button("Next", () => visit(index + 1));
    point(...STOPS[index], [el("span", {}, `${index + 1} of ${STOPS.length}`), button("Skip", end), onward]);
    awaitsBrush = isLast;
  }

  fsdash.on("settled", () => {
    if (awaitsBrush && fsdash.selection.units.length) point(".footer", DONE, [el("span"), button("Finish", end)]);
  });
  for (const change of ["tab", "view"]) fsdash.on(change, end);

  fsdash.startTour = async () => {
    await fsdash.page.openSample(SAMPLE);
    if (fsdash.page.shown?.name === `${SAMPLE}.csv`) visit(0);
  };
})();
