// An analysis on show: the verdict, the tabs and their cards.
//
// `host` is whatever can analyse again: { changeOptions(options) }. A report has none.
(() => {
  const { el, button } = fsdash;
  const TOOLS = { box: "Box", lasso: "Lasso", zoom: "Zoom" };
  const MOST_SENTENCES = 3;
  const cards = new Map();
  let shown = [];
  let fetchDrawing;
  let settings = {};
  let parts;

  /** Resolves once the card is drawn or waits for a job. */
  const refresh = (card) =>
    new Promise((resolve) => {
      const source = (panel, onWait, isCurrent) => fetchDrawing(panel, settings, (...progress) => (resolve(), onWait(...progress)), isCurrent);
      card.refresh(source).then(resolve);
    });

  function verdict({ verdict: sentences, notes, subject, offers }, host) {
    const [first, ...rest] = sentences;
    const more = rest.slice(MOST_SENTENCES).filter((sentence) => !notes.includes(sentence));
    const list = el("ul.findings", { id: "findings", hidden: "" }, more.map((sentence) => el("li", {}, sentence)));
    // Any note can bear on how far to trust the verdict, so none is behind a button.
    const unsaid = notes.filter((note) => !sentences.slice(0, MOST_SENTENCES + 1).includes(note));
    const noted = unsaid.length > 0 && el("ul.notes", { id: "notes", tabindex: 0, "aria-label": "Notes" }, unsaid.map((note) => el("li", {}, note)));
    const toggle = ({ currentTarget }) => currentTarget.setAttribute("aria-expanded", !list.toggleAttribute("hidden"));
    const label = `${more.length} more`;
    const opener = more.length > 0 && button(label, toggle, { "aria-expanded": false, "aria-controls": "findings" });
    const text = el("p.landing", { id: "verdict", tabindex: -1 }, el("strong", {}, first), " ", rest.slice(0, MOST_SENTENCES).join(" "));
    const offered = Object.entries(host ? offers : {}).map(([title, options]) => button(title, () => host.changeOptions(options)));
    return el("div.verdict", {}, el("div", {}, subject && el("span.subject", {}, subject), text, offered, opener), list, noted);
  }

  function tabList(titles) {
    const onkeydown = (event) => {
      const at = titles.indexOf(board.tab);
      const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % titles.length, Home: 0, End: -1 }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      board.openTab(titles.at(next));
      [...parts.tabs.children].at(next).focus();
    };
    const tab = (title) => el("button", { type: "button", role: "tab", onclick: () => board.openTab(title) }, title);
    return el("div.tabs", { role: "tablist", onkeydown }, titles.map(tab));
  }

  /** Reruns the search with the events in the model. A report shows it only if it is on. */
  function afterEvents({ canSearchAfter, options }, host) {
    if (!canSearchAfter || !(host || options.after_events)) return null;
    const onchange = async () => {
      await host.changeOptions({ after_events: box.checked || null });
      box.checked = options.after_events; // it is still on the page only if the analysis failed
    };
    const box = el("input", { type: "checkbox", role: "switch", name: "after_events", checked: options.after_events ? "" : null, disabled: host ? null : "", onchange });
    return el("label.switch", { title: "Run the search again with the events allowed for, to see what is left" }, box, "Search with the events in the model");
  }

  function toolButtons() {
    const pick = (tool) => {
      board.tool = parts.root.dataset.tool = tool;
      buttons.forEach((entry) => entry.setAttribute("aria-pressed", entry.value === tool));
    };
    const buttons = Object.entries(TOOLS).map(([value, label]) => button(label, () => pick(value), { value }));
    pick(board.tool);
    const unzoom = () => (fsdash.zoom.set(null), shown.forEach(({ plot, drawing }) => drawing?.layout && plot.reset()));
    return el("div.tools", { role: "group", "aria-label": "Dragging in a plot" }, buttons, button("Reset zoom", unzoom));
  }

  const board = (fsdash.board = {
    analysis: null,
    host: null,
    tab: null,
    tool: "box",
    enlarged: null,
    drawn: Promise.resolve(), // the open tab, but for the cards that wait for a job

    /** `source(panel, settings, onWait, isCurrent)` resolves to the panel's drawing. */
    show(analysis, source, { host = null, tab = board.tab } = {}) {
      const refocus = fsdash.holdFocus();
      board.enlarge(null);
      Object.assign(board, { analysis, host });
      [fetchDrawing, settings] = [source, {}];
      fsdash.units.load(analysis);
      cards.forEach((card) => card.invalidate());
      const titles = analysis.tabs.map(({ title }) => title);
      parts = { root: document.getElementById("board"), tabs: tabList(titles), grid: el("div.cards", { role: "tabpanel" }) };
      parts.afterEvents = afterEvents(analysis, host);
      const bar = el("div.tab-bar", {}, parts.tabs, parts.afterEvents, toolButtons());
      shown = [];
      parts.root.replaceChildren(verdict(analysis, host), bar, parts.grid, fsdash.footer(analysis, host));
      board.openTab(titles.includes(tab) ? tab : titles[0]);
      refocus();
    },

    /** Let one card, or none, fill the window. What it covers is out of the keyboard's reach too. */
    enlarge(card) {
      board.enlarged?.enlarge(false);
      board.enlarged = card;
      card?.enlarge(true);
      for (const part of document.querySelectorAll(".header, .sidebar, #notice, .verdict, .tab-bar, .card")) part.inert = Boolean(card) && part !== card.root;
    },

    /** Drop the cards, so that none shows other data while it waits for its own. */
    forget() {
      for (const card of cards.values()) {
        card.invalidate();
        if (card.plot) Plotly.purge(card.plot.graph);
      }
      cards.clear();
      shown = [];
      fsdash.zoom.set(null);
    },

    showLoading: () => parts?.root.classList.toggle("loading", shown.some((card) => !card.root.hasAttribute("data-ready"))),

    showsTime: () => shown.some((card) => card.showsTime),

    showReport({ analysis, drawings, state }) {
      for (const tab of analysis.tabs) tab.panels = tab.panels.filter(({ name }) => drawings[name]);
      analysis.tabs = analysis.tabs.filter(({ panels }) => panels.length);
      board.show(analysis, async ({ name }) => drawings[name], { tab: state.tab });
      fsdash.selection.reset(analysis.labels.length, state.selection, state.groups);
    },

    openTab(title) {
      board.tab = title;
      for (const tab of parts.tabs.children) {
        tab.setAttribute("aria-selected", tab.textContent === title);
        tab.tabIndex = tab.textContent === title ? 0 : -1;
      }
      shown = board.analysis.tabs.find((tab) => tab.title === title).panels.map((panel) => {
        if (!cards.has(panel.name)) cards.set(panel.name, new fsdash.Card(panel));
        return cards.get(panel.name);
      });
      parts.afterEvents?.toggleAttribute("hidden", title !== board.analysis.tabs[0].title);
      parts.grid.setAttribute("aria-label", title);
      parts.grid.replaceChildren(...shown.map((card) => card.root));
      board.showLoading();
      board.drawn = Promise.all(shown.map(refresh));
      fsdash.emit("tab");
    },

    changeSettings(changes) {
      settings = { ...settings, ...changes };
      for (const card of cards.values()) {
        if (!board.host || !card.panel.settings.some((name) => name in changes)) continue;
        card.invalidate();
        if (shown.includes(card)) refresh(card);
      }
    },
  });

  /**
   * Run a repaint once in the next frame, however many changes ask for it before then.
   * Cards that are scrolled out of sight wait until a frame has passed in which nothing changed.
   */
  function perFrame(paint) {
    let [isDue, hasChanged] = [false, false];
    const behind = new Set();
    const catchUp = () => {
      for (const card of behind) if (!card.isStale && shown.includes(card)) paint(card);
      behind.clear();
    };
    const run = () => {
      [isDue, hasChanged] = [hasChanged, false];
      if (!isDue) return setTimeout(catchUp);
      requestAnimationFrame(run);
      for (const card of shown) {
        if (!card.isInSight) behind.add(card);
        else if (!card.isStale) (paint(card), behind.delete(card));
      }
    };
    return () => {
      if (!isDue) requestAnimationFrame(run);
      isDue = hasChanged = true;
    };
  }

  const paint = perFrame((card) => card.paint());
  for (const change of ["selection", "groups", "step"]) fsdash.on(change, paint);
  fsdash.on("zoom", perFrame((card) => card.followZoom()));
  fsdash.on("hover", perFrame((card) => card.paintPointer()));
  fsdash.on("selection", () => parts?.root.classList.toggle("has-selection", fsdash.selection.units.length > 0));
  fsdash.on("theme", () => shown.forEach(refresh));

  const belongsToAControl = ({ target }) =>
    target.closest?.("input:not([type=range]), textarea, select, [role=dialog]") || document.querySelector(":popover-open");

  let jumpedFrom = null;

  /** Between a panel and the footer's actions, which are dozens of Tab presses apart. */
  function jump(from) {
    if (from.closest(".footer")) jumpedFrom?.focus();
    else if (from.closest(".card")) {
      jumpedFrom = from;
      parts.root.querySelector(".footer .bar button:enabled")?.focus();
    }
  }

  addEventListener("keydown", (event) => {
    if (!parts?.root.checkVisibility() || belongsToAControl(event)) return;
    const [key, isCommand] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
    if (key === "escape") {
      if (board.enlarged) board.enlarge(null);
      else {
        fsdash.selection.set([]);
        if (fsdash.zoom.isOnEvent) fsdash.zoom.set(null);
      }
    } else if (key === "z" && isCommand && !event.shiftKey) {
      event.preventDefault();
      fsdash.history.undo();
    } else if (key === "a" && !isCommand) jump(event.target);
  });
})();
