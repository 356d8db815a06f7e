// Keeps the sidebar's controls, which fsdash/web/forms.py builds, in step with the wanted workspace.
(() => {
  const { page, setProps } = fsdash;
  const CARRIED_OVER = ["column", "exclude"];
  const WORDS = { true: "yes", false: "no" };
  const words = (value) => WORDS[value] ?? String(value).replaceAll("_", " ");
  const range = (start, end) => (end > start ? `${start}-${end}` : start);
  const lastOptions = new Map(); // of each method that was left, for the visitor who comes back to it
  const showBusy = (isBusy) => document.querySelector(".sidebar")?.setAttribute("aria-busy", isBusy);
  let builtFor;

  fsdash.on("wanted", () => {
    const { upload, name, reading, method } = page.wanted ?? {};
    const key = JSON.stringify([upload, reading, method]);
    if (upload && key !== builtFor) {
      showBusy(true);
      // The controls take as long to render as all the plots in sight, which therefore go first.
      page.calm.then(() => key === builtFor && setProps("form-request", { data: page.wanted }));
    }
    builtFor = key;
    setProps("form-state", { data: { name, at: performance.now() } });
  });

  /** What a control shows for an option's value. */
  function display({ control, fallback }, given, resolved) {
    if (control === "column") return given ?? resolved ?? null;
    if (control === "columns") return given ?? resolved ?? [];
    if (control === "choice") return JSON.stringify(given ?? fallback);
    if (typeof given === "string") return given;
    if (control === "units") return fsdash.units.runs((resolved ?? given ?? []).toSorted((a, b) => a - b)).map((run) => range(...run)).join(", ");
    if (control === "events") return (given ?? []).map(({ kind, start, end }) => `${kind}:${range(start, end)}`).join(", ");
    return String(given ?? "");
  }

  function show(field) {
    const { scope, name, control, choices } = field;
    const { wanted, shown } = page;
    if (scope === "method") return wanted.method ?? field.fallback;
    if (scope === "reading") return wanted.reading?.[name] ?? (control === "choice" ? "auto" : "");
    const given = wanted.options?.[name];
    const isResolved = wanted.upload === shown?.upload && wanted.method === shown.method;
    const resolved = isResolved ? fsdash.board.analysis.options[name] : undefined;
    const value = display(field, given, wanted === shown || given == null ? resolved : undefined);
    const isAutomatic = ["choice", "number"].includes(control) && [null, "auto"].includes(given ?? field.fallback);
    const props = { description: isAutomatic && resolved != null ? `chosen: ${words(resolved)}` : "" };
    const isListed = control !== "choice" || choices.some((choice) => choice.value === value);
    if (!isListed) props.data = [...choices, { value, label: words(given) }];
    setProps({ type: "field", scope, name }, props);
    return value;
  }

  function change({ scope, name, control }, value, { accepts }) {
    const { wanted } = page;
    if (scope === "reading") return page.changeReading({ [name]: value && value !== "auto" ? value : null });
    if (scope === "method") {
      const memory = (method) => JSON.stringify([wanted.upload, wanted.reading, method]);
      lastOptions.set(memory(wanted.method), wanted.options);
      const kept = Object.entries(wanted.options ?? {}).filter(([key]) => CARRIED_OVER.includes(key) && accepts[value].includes(key));
      const options = { ...lastOptions.get(memory(value)), ...Object.fromEntries(kept) };
      // Events treated in one series say nothing about another.
      if (options.column !== lastOptions.get(memory(value))?.column) delete options.treat;
      return page.open({ ...wanted, method: value, options }, { isUndoable: true });
    }
    const changes = { [name]: control === "choice" ? JSON.parse(value) : value === "" ? null : value };
    // What was left out of one series, or treated in it, says nothing about another.
    if (name === "column") Object.assign(changes, { exclude: null, treat: null });
    // The new response cannot also be a predictor.
    if (control === "column" && wanted.options?.predictors?.includes(value)) changes.predictors = null;
    return page.changeOptions(changes, wanted);
  }

  let synced = new Map();

  // Mantine's controls also report a value when they mount or get new choices, so a change counts
  // only in a control that the user has been in.
  let visited = new WeakSet();
  const input = ({ name }) => document.querySelector(`input[data-field="${name}"]`);
  for (const type of ["pointerdown", "focusin", "keydown"]) {
    // A menu's options lie outside their control, which keeps the focus.
    const within = (target) => (target.closest?.("[role=option]") ? document.activeElement : target);
    const visit = ({ target }) => within(target).closest?.(".mantine-InputWrapper-root")?.querySelectorAll("[data-field]").forEach((box) => visited.add(box));
    addEventListener(type, visit, true);
  }

  window.dash_clientside ??= {};
  dash_clientside.fsdash = {
    /** Either a control was changed, or the workspace was and the controls follow it. */
    form(values, form) {
      const { inputs_list, triggered } = dash_clientside.callback_context;
      const fields = inputs_list[0].map(({ id }) => form?.fields.find((field) => field.scope === id.scope && field.name === id.name));
      if (!page.wanted || fields.includes(undefined)) throw dash_clientside.PreventUpdate;
      if (!synced.has(fields[0])) {
        visited = new WeakSet();
        showBusy(false);
      }
      const isEdited = (field, i) =>
        synced.has(field) &&
        visited.has(input(field)) &&
        triggered.some(({ prop_id }) => prop_id.includes(`"name":"${field.name}"`)) &&
        values[i] != null &&
        JSON.stringify(values[i]) !== synced.get(field);
      const changed = fields.findIndex(isEdited);
      const next = changed < 0 ? fields.map(show) : values;
      synced = new Map(fields.map((field, i) => [field, JSON.stringify(next[i])]));
      if (changed >= 0) change(fields[changed], values[changed], form);
      return next.map((value, i) => (JSON.stringify(value) === JSON.stringify(values[i]) ? dash_clientside.no_update : value));
    },

    sample(name) {
      if (name) page.openSample(name);
      return null;
    },
  };
})();
