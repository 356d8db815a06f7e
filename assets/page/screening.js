// The screening page (see fsdash/web/screening.py): many series in one ranked list.
(() => {
  const { el, button, api, notice, page, actions } = fsdash;
  const STORAGE_KEY = "fsdash-screening-1";
  const SAMPLES = ["uk_driver_deaths", "nile", "air_passengers", "elec_equip", "elec_equip_altered", "uk_gas"];
  const isOnShow = () => document.documentElement.dataset.view === "screening";
  const isRegression = ({ options }) => options.method === "regression";
  const share = () => fsdash.setProps("share-request", { data: { screening: shown, page: location.href, at: Date.now() } });
  const remember = () => sessionStorage.setItem(STORAGE_KEY, JSON.stringify(asked));
  const picker = el("input", { type: "file", id: "screening-files", multiple: "", hidden: "", "aria-label": "Files to screen" });

  let asked = JSON.parse(sessionStorage.getItem(STORAGE_KEY)) ?? { files: [], options: { level: 0.05, latest: false, rank: "effect" } };
  let shown = null; // the request whose answer is on the page
  let refused = []; // files that could not be uploaded
  let turn = 0;

  /** The row's dashboard, with these units selected. The browser's Back returns to the list. */
  function openSeries(row, selection, noise) {
    const file = shown.files[row.source];
    const { method = "series", by, response, predictors } = shown.options;
    const reading = method === "series" ? file.reading : { ...file.reading, date_column: "none", ...(by && { where: `${by}=${row.key}` }) };
    const options = method === "series" ? { column: row.column } : { response, predictors, noise };
    history.replaceState({ view: "screening" }, "");
    history.pushState({ view: "board" }, "");
    page.open({ ...file, reading, method, options, selection }, { isFresh: true });
  }

  function controls() {
    const change = (name, value) => screen({ ...shown, options: { ...shown.options, [name]: value } });
    function menu(label, name, choices) {
      const options = choices.map(([value, text]) => el("option", { value, selected: String(shown.options[name]) === value ? "" : null }, text));
      return el("label", {}, label, el("select", { name, onchange: ({ target }) => change(name, target.value) }, options));
    }
    const latest = el("input", { type: "checkbox", name: "latest", checked: shown.options.latest ? "" : null, onchange: ({ target }) => change("latest", target.checked) });
    return el(
      "div.screen-controls",
      {},
      !isRegression(shown) && el("label", {}, latest, "Latest period only"),
      menu("Rank by", "rank", [["effect", isRegression(shown) ? "amount at stake" : "largest effect"], ["significance", "significance"]]),
      menu("False discoveries", "level", [["0.01", "1%"], ["0.05", "5%"], ["0.1", "10%"]]),
      el("span.screen-files", {}, button("Share", share), button("Download report", () => actions.screenExport("report")), button("Download CSV", () => actions.screenExport("table"))),
    );
  }

  function answer(source, reading) {
    const files = shown.files.map((file, index) => (index === source ? { ...file, reading: { ...file.reading, ...reading } } : file));
    screen({ ...shown, files });
  }

  function draw(screening) {
    function onBrush(brush) {
      shown.brush = brush;
      remember();
    }
    const host = { controls: controls(), open: (row, units) => openSeries(row, units, screening.noise), answer, onBrush };
    fsdash.screened.show(document.getElementById("screening-list"), { ...screening, failures: [...refused, ...screening.failures] }, shown.brush, host);
  }

  function withMethod(method, model = {}) {
    const { level, rank } = asked.options;
    return { ...asked, brush: null, options: { level, rank, method, ...model } };
  }

  function drawKind() {
    const dated = ({ reading: { date_column, ...reading }, ...file }) => ({ ...file, reading });
    const choose = (method) => screen({ ...withMethod(method), files: asked.files.map(dated) });
    document.getElementById("screening").toggleAttribute("data-regression", isRegression(asked));
    fsdash.screeningForm.kind(document.getElementById("screening-kind"), asked.options.method ?? "series", choose);
  }

  /** Whether the request is complete. A regression waits until its columns are chosen. */
  async function drawModel(request, mine) {
    const root = document.getElementById("screening-model");
    const offered = isRegression(request) && request.files.length > 0 && (await api.send("screen/columns", request));
    if (mine !== turn) return false;
    if (offered) fsdash.screeningForm.model(root, offered, request.options, (model) => screen(withMethod("regression", model)));
    else root.replaceChildren();
    if (offered ? "by" in request.options : request.files.length) return true;
    shown = null;
    notice.clear();
    document.getElementById("screening-list").replaceChildren();
    return false;
  }

  function fail(error) {
    if (!error.isExpected) console.error(error);
    notice.show(error.message, { choices: [["Try again", () => screen(asked)]] });
  }

  async function screen(request) {
    const mine = ++turn;
    asked = request;
    remember();
    drawKind();
    let isCancelled = false;
    try {
      if (!(await drawModel(request, mine))) return;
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
  async function screenAll(sources, { options } = isRegression(asked) ? withMethod("regression") : asked) {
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
    if (files.length) screen({ files, options });
    else notice.show(failures[0].message);
  }

  function screenFiles(files) {
    page.setView("screening");
    screenAll(files.map((file) => [file.name, () => api.upload(file, file.name)]));
  }

  function show() {
    notice.clear();
    page.setView("screening");
    drawKind();
    if (!shown && asked.files.length) screen(asked);
  }

  Object.assign(actions, {
    screening: show,
    screenBrowse: () => picker.click(),
    screenSample: () => screenAll(SAMPLES.map((name) => [name, () => api.send("sample", { name })])),
    screenOpenFile() {
      const { column, where, ...reading } = page.shown.reading;
      const method = { regression: "regression", series: "series" }[page.shown.method] ?? asked.options.method;
      page.setView("screening");
      screenAll([[page.shown.name, async () => ({ ...page.shown, reading })]], withMethod(method));
    },
    screenExport: (kind) => api.download("screen/export", { ...shown, kind }).catch(fail),
  });

  fsdash.openScreening = async (token) => {
    page.setView("screening");
    drawKind();
    await api.send("screen/link", { token }).then(screen, ({ message }) => notice.show(message));
  };

  fsdash.on("shown", () => {
    const { seriesCount } = fsdash.board.analysis;
    if (seriesCount < 2) return;
    const isScreened = shown?.files.some(({ upload }) => upload === page.shown.upload) && !isRegression(shown);
    const screenThem = () => ((asked = withMethod("series")), actions.screenOpenFile());
    const offer = isScreened ? button("Back to the screening", show) : button(`Screen all ${fsdash.number(seriesCount)}`, screenThem);
    document.getElementById("board").prepend(el("p.screen-offer", {}, `This file has ${fsdash.number(seriesCount)} series, and this is one of them.`, offer));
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
