// The bar under the board: the step slider, what is selected, what can be done with it, the groups.
(() => {
  const { el, button } = fsdash;

  function stepSlider() {
    const { units } = fsdash;
    const { steps } = units.search;
    const output = el("output");
    const last = steps.length - 1;
    const input = el("input", { type: "range", min: 0, max: last, value: last, "aria-label": "Step of the search" });
    const named = (some) => (units.labels[0] === "1" ? "unit " : "") + units.name(some, 2);
    const show = () => {
      const row = Number(input.value);
      const moved = (now, then) => (row ? units.where((u) => units.isMember(now, u) && !units.isMember(then, u)) : []);
      const [entered, left] = [moved(row, row - 1), moved(row - 1, row)];
      const parts = [entered.length && `adds ${named(entered)}`, left.length && `drops ${named(left)}`];
      const moves = row < last ? ` ${parts.filter(Boolean).join(", ") || "is the start"}. Hollow points are outside.` : ", every unit";
      output.value = `m = ${fsdash.number(steps[row])}${moves}`;
      input.setAttribute("aria-valuetext", output.value);
      units.setStep(row);
    };
    input.addEventListener("input", show);
    show();
    return el("label.step", {}, "Step", input, output);
  }

  /** The events that "Treat as" makes of the selection. */
  function asEvents({ kind, hasEnd }) {
    const { units } = fsdash.selection;
    if (["additive", "innovation", "outlier"].includes(kind)) return units.map((start) => ({ kind, start, end: start }));
    return fsdash.units.runs(units).map(([start, end]) => ({ kind, start, end: hasEnd ? end : null }));
  }

  function actions({ canExclude, treatments, options }, host) {
    const { selection } = fsdash;
    // The new verdict, and the estimates before and after, are at the top.
    const showOutcome = () => fsdash.board.analysis.options !== options && scrollTo(0, 0);
    const exclude = () => host.changeOptions({ exclude: [...new Set([...(options.exclude ?? []), ...selection.units])] }).then(showOutcome);
    const treat = (treatment) => {
      menu.hidePopover();
      const others = (options.treat ?? []).filter(({ start }) => !selection.mask[start]);
      host.changeOptions({ treat: [...others, ...asEvents(treatment)] }).then(showOutcome);
    };
    const menu = el("div.menu", {}, treatments.map((treatment) => button(treatment.label, () => treat(treatment))));
    const keep = () => {
      fsdash.groups.keep();
      document.querySelector(".group:last-child input").select();
    };
    return [
      host && canExclude && button("Refit without", exclude, { title: "Leave these units out and analyse again" }),
      host && treatments.length > 0 && fsdash.attachMenu(button("Treat as…", null), menu),
      button("Keep", keep, { title: "Keep these units as a named, coloured group" }),
      button("Clear", () => selection.set([]), { title: "Esc" }),
    ].flat();
  }

  function groupChip(group, index) {
    const { groups, selection } = fsdash;
    const replace = (...others) => groups.change(groups.all.flatMap((entry) => (entry === group ? others : [entry])));
    const select = (event) => selection.apply(group.units, selection.mode(event));
    const rename = ({ target }) => replace({ ...group, name: target.value.trim() || group.name });
    const onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), chip.firstChild.focus());
    const chip = el(
      "span.group",
      {},
      button(String(group.units.length), select, { name: `select-${index}`, title: "Select", "aria-label": `Select the ${group.units.length} unit${group.units.length === 1 ? "" : "s"} of ${group.name}` }),
      el("input", { name: `name-${index}`, value: group.name, maxlength: 60, "aria-label": "Name of the group", onkeydown, onchange: (event) => setTimeout(rename, 0, event) }),
      button("×", () => replace(), { name: `remove-${index}`, title: "Remove", "aria-label": `Remove ${group.name}` }),
    );
    chip.style.setProperty("--group", group.color);
    return chip;
  }

  let parts = null;

  function showSelection() {
    if (!parts) return;
    const { units } = fsdash.selection;
    const refocus = fsdash.holdFocus(parts.bar);
    parts.summary.textContent = units.length
      ? `${fsdash.number(units.length)} selected: ${fsdash.units.name(units)}`
      : matchMedia("(pointer: coarse)").matches
        ? "To select, tap, drag sideways, or hold and drag."
        : "Drag to select. Shift adds, Alt removes.";
    parts.summary.classList.toggle("active", units.length > 0);
    parts.actions.disabled = units.length === 0;
    parts.undo.disabled = fsdash.history.isEmpty();
    refocus(parts.undo.disabled ? parts.summary : parts.undo);
  }

  function showGroups() {
    if (!parts) return;
    const refocus = fsdash.holdFocus(parts.groups);
    parts.groups.replaceChildren(...fsdash.groups.all.map(groupChip));
    refocus(parts.undo);
  }

  // Groups and narrow windows add lines, and what must stay clear of the bar needs its height.
  const measurer = new ResizeObserver(([{ target }]) => document.documentElement.style.setProperty("--footer-height", `${target.offsetHeight}px`));

  fsdash.footer = (analysis, host) => {
    parts = {
      summary: el("span.selected", { id: "selection-summary", role: "status", tabindex: -1 }),
      actions: el("fieldset", { "aria-label": "With the selection" }, actions(analysis, host)),
      undo: button("Undo", fsdash.history.undo, { title: "Ctrl+Z" }),
      groups: el("div.groups"),
    };
    const slider = fsdash.units.search && stepSlider();
    parts.bar = el("div.bar", {}, slider, parts.summary, parts.actions, parts.undo);
    const root = el("div.footer", {}, parts.groups, parts.bar);
    showSelection();
    showGroups();
    measurer.disconnect();
    measurer.observe(root);
    return root;
  };

  fsdash.on("selection", showSelection);
  fsdash.on("settled", showSelection);
  fsdash.on("groups", showGroups);
})();
