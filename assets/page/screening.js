// The screening page (see fsdash/web/screening.py): many series in one ranked list.
(() => {
  const { el, button, api, notice, page, actions } = fsdash;
  const STORAGE_KEY = "fsdash-screening-1";
  const PAGE_ROWS = 100;
  const SAMPLES = ["uk_driver_deaths", "nile", "air_passengers", "elec_equip", "elec_equip_altered", "uk_gas"];
  const RANKS = {
    effect: "Ranked by largest effect: the most that an event changes one value, in the series' own units. If their units differ, rank by significance.",
    significance: "Ranked by significance: the smaller the q-value, the less likely a false alarm. Effects are in each series' own units.",
  };
  const isOnShow = () => document.documentElement.dataset.view === "screening";
  const picker = el("input", { type: "file", id: "screening-files", multiple: "", hidden: "", "aria-label": "Files to screen" });

  let asked = JSON.parse(sessionStorage.getItem(STORAGE_KEY)) ?? { files: [], options: { level: 0.05, latest: false, rank: "effect" } };
  let shown = null; // the request whose answer is on the page
  let refused = []; // files that could not be uploaded
  let turn = 0;

  function svg(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.append(...children);
    return element;
  }

  function sparkline({ sparkline: heights, length, events }) {
    const x = (index, count) => ((1000 * index) / Math.max(count - 1, 1)).toFixed(1);
    const point = (height, i) => `${x(i, heights.length)} ${100 - height}`;
    const line = heights.map((height, i) => (height === null ? "" : (heights[i - 1] ?? null) === null ? `M${point(height, i)}h0` : `L${point(height, i)}`));
    const marks = events.flatMap(([start, end]) => [
      svg("path", { class: "span", d: `M${x(start - 1, length)} 0V100H${x((end ?? length) - 1, length)}V0z` }),
      svg("path", { class: "start", d: `M${x(start - 1, length)} 0V100` }),
    ]);
    const frame = { class: "sparkline", viewBox: "0 0 1000 100", preserveAspectRatio: "none", "aria-hidden": "true" };
    return svg("svg", frame, ...marks, svg("path", { d: line.join("") }));
  }

  /** The series' dashboard, with what was found selected. The browser's Back returns to the list. */
  function openSeries(row) {
    const [start, end] = row.events[0] ?? [];
    const selection = start ? Array.from({ length: (end ?? start) - start + 1 }, (_, i) => start + i) : [];
    history.replaceState({ view: "screening" }, "");
    history.pushState({ view: "board" }, "");
    page.open({ ...shown.files[row.source], method: "series", options: { column: row.column }, selection }, { isFresh: true });
  }

  function tableRow(row) {
    const cells = [sparkline(row), row.finding || "nothing stands out", row.impact, row.q];
    const name = el("th", { scope: "row" }, el("button.link", { type: "button" }, row.name));
    return el("tr", { "data-reported": row.reported ? "" : null, onclick: () => openSeries(row) }, name, cells.map((cell) => el("td", {}, cell)));
  }

  function table(rows, search) {
    const titles = ["Series", "Values", "What was found", "Largest effect", "q-value"];
    const body = el("tbody");
    const none = el("p.screen-hint", {}, "No series has that in its name.");
    const more = button("Show more", () => {
      const count = body.children.length;
      fill(count + PAGE_ROWS);
      body.children[count].querySelector("button").focus();
    });
    function fill(count) {
      const matching = rows.filter((row) => row.name.toLowerCase().includes(search.value.toLowerCase()));
      body.replaceChildren(...matching.slice(0, count).map(tableRow));
      more.hidden = matching.length <= count;
      none.hidden = matching.length > 0;
    }
    search.addEventListener("input", () => fill(PAGE_ROWS));
    fill(PAGE_ROWS);
    const head = el("thead", {}, el("tr", {}, titles.map((title) => el("th", { scope: "col" }, title))));
    return [el("div.screen-table", {}, el("table", {}, head, body)), none, more];
  }

  function controls(search) {
    const change = (name, value) => screen({ ...shown, options: { ...shown.options, [name]: value } });
    function menu(label, name, choices) {
      const options = choices.map(([value, text]) => el("option", { value, selected: String(shown.options[name]) === value ? "" : null }, text));
      return el("label", {}, label, el("select", { name, onchange: ({ target }) => change(name, target.value) }, options));
    }
    const latest = el("input", { type: "checkbox", name: "latest", checked: shown.options.latest ? "" : null, onchange: ({ target }) => change("latest", target.checked) });
    return el(
      "div.screen-controls",
      {},
      el("label", {}, latest, "Latest period only"),
      menu("Rank by", "rank", [["effect", "largest effect"], ["significance", "significance"]]),
      menu("False discoveries", "level", [["0.01", "1%"], ["0.05", "5%"], ["0.1", "10%"]]),
      search,
      button("Download CSV", () => api.download("screen/export", shown).catch(fail)),
    );
  }

  function failure({ name, source, message, answers = [] }) {
    const answer = (reading) => () => {
      const files = shown.files.map((file, index) => (index === source ? { ...file, reading: { ...file.reading, ...reading } } : file));
      screen({ ...shown, files });
    };
    return el("li", {}, el("strong", {}, name), ` ${message}`, answers.map(([reading, label]) => button(label, answer(reading))));
  }

  function draw({ verdict, rows, failures, unlisted, notes }) {
    const root = document.getElementById("screening-list");
    const refocus = fsdash.holdFocus();
    const search = el("input", { type: "search", placeholder: "Find a series", "aria-label": "Find a series" });
    const failed = [...refused, ...failures];
    const hint = `Of the series reported, at most ${Math.round(100 * shown.options.level)}% are false alarms, on average. Click a row to open its dashboard.`;
    const parts = [
      el("p.screen-verdict.landing", { role: "status", tabindex: -1 }, verdict),
      el("p.screen-hint", {}, hint),
      controls(search),
      rows.length ? el("p.screen-hint", {}, RANKS[shown.options.rank]) : [],
      rows.length ? table(rows, search) : [],
      unlisted ? el("p.screen-hint", {}, `The download has ${fsdash.number(unlisted)} more series.`) : [],
      failed.length ? [el("h3", {}, "Not analysed"), el("ul.screen-failures", {}, failed.map(failure))] : [],
      notes.map((note) => el("p.screen-hint", {}, note)),
    ];
    root.replaceChildren(...parts.flat());
    refocus();
  }

  function fail(error) {
    if (!error.isExpected) console.error(error);
    notice.show(error.message, { choices: [["Try again", () => screen(asked)]] });
  }

  async function screen(request) {
    const mine = ++turn;
    asked = request;
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(request));
    let isCancelled = false;
    try {
      let answer;
      while ((answer = await api.send("screen", request)).status && mine === turn && !isCancelled) {
        if (isOnShow()) notice.progress(answer.status, () => (isCancelled = true));
      }
      if (isCancelled) await api.send("screen/cancel", request);
      if (mine !== turn) return;
      if (answer.status) return notice.show(`Stopped. ${answer.status.message}.`, { choices: [["Resume", () => screen(request)]], kind: "question" });
      if (isOnShow()) notice.clear();
      shown = request;
      draw(answer);
    } catch (error) {
      if (mine === turn) fail(error);
    }
  }

  /** `sources` are [name, a function that puts it on the server] pairs. One that fails does so alone. */
  async function screenAll(sources) {
    const mine = ++turn;
    const [files, failures] = [[], []];
    for (const [index, [name, store]] of sources.entries()) {
      notice.progress({ share: index / sources.length, message: `Reading ${name}` });
      await store().then(
        ({ upload, name, reading }) => files.push({ upload, name, reading }),
        ({ message }) => failures.push({ name, message }),
      );
      if (mine !== turn) return;
    }
    refused = failures;
    if (files.length) screen({ ...asked, files });
    else notice.show(failures[0].message);
  }

  function screenFiles(files) {
    page.setView("screening");
    screenAll(files.map((file) => [file.name, () => api.upload(file, file.name)]));
  }

  function show() {
    notice.clear();
    page.setView("screening");
    if (!shown && asked.files.length) screen(asked);
  }

  Object.assign(actions, {
    screening: show,
    screenBrowse: () => picker.click(),
    screenSample: () => screenAll(SAMPLES.map((name) => [name, () => api.send("sample", { name })])),
    screenOpenFile() {
      const { column, ...reading } = page.shown.reading;
      screenAll([[page.shown.name, async () => ({ ...page.shown, reading })]]);
    },
  });

  const openOne = fsdash.openFiles;
  fsdash.openFiles = (files) => (isOnShow() || files.length > 1 ? screenFiles(files) : openOne(files));
  picker.addEventListener("change", () => {
    if (picker.files.length) screenFiles([...picker.files]);
    picker.value = "";
  });
  document.getElementById("file").after(picker);

  addEventListener("popstate", ({ state }) => {
    if (state?.view === "screening") show();
    else if (state?.view === "board" && page.wanted) page.setView("board");
  });
})();
