// The page's state. A workspace is the data, how to read them, the method and its options.
//
// `shown` is the workspace on the board. `wanted` is the one in the form: it differs while its
// job runs or after it has failed, so that neither the last result nor the settings are lost.
(() => {
  const STORAGE_KEY = "fsdash-state-1";
  const { api, notice, board, selection } = fsdash;
  const dataOf = (workspace) => JSON.stringify([workspace?.upload, workspace?.reading]);
  const analysisOf = (workspace) => JSON.stringify([dataOf(workspace), workspace?.method, workspace?.options]);
  let turn = 0;

  function remember() {
    try {
      const wanted = page.wanted === page.shown ? null : page.wanted;
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ shown: page.shown && page.current(), wanted }));
    } catch {
      // With storage full or forbidden, only a reload loses the selection.
    }
  }

  function present(workspace, analysis, isFresh) {
    const isOtherData = dataOf(workspace) !== dataOf(page.shown);
    if (isOtherData || analysis.method !== board.analysis.method) board.forget();
    const shown = (page.shown = page.wanted = { ...workspace, method: analysis.method });
    const source = (panel, settings, onWait, isWanted) =>
      api.request("panel", { workspace: shown, panel: panel.name, settings }, onWait, isWanted);
    document.documentElement.toggleAttribute("data-shown", true);
    page.setView("board");
    board.show(analysis, source, { host: page, tab: isOtherData || isFresh ? (workspace.tab ?? null) : board.tab });
    if (isOtherData || isFresh) selection.reset(analysis.labels.length, workspace.selection, workspace.groups);
    if (isOtherData) scrollTo(0, 0);
    document.getElementById("data-name").textContent = workspace.name;
    document.title = `${workspace.name} - fsdash`;
    document.documentElement.toggleAttribute("data-cleaned", analysis.hasCleaned);
    fsdash.emit("wanted");
    fsdash.emit("shown");
  }

  function showFailure(error, workspace) {
    if (!error.isExpected) console.error(error);
    const answer = (reading) => () => page.changeReading(reading);
    const choices = (error.answers ?? []).map(([reading, label]) => [label, answer(reading)]);
    if (workspace && error.canRetry) choices.push(["Try again", () => page.open(workspace)]);
    const giveUp = () => {
      page.wanted = page.shown;
      page.setView(page.shown ? "board" : "welcome");
      notice.clear();
      fsdash.emit("wanted");
    };
    const wayOut = [page.shown && workspace ? "Back to the last result" : "Dismiss", giveUp];
    notice.show(error.message, { choices, wayOut, kind: error.answers || error.isCancelled ? "question" : "error" });
  }

  const page = (fsdash.page = {
    shown: null,
    wanted: null,

    /** Resolves once what is being opened is drawn, waits for a job, or has failed. */
    calm: Promise.resolve(),

    /** Resolves once Dash has laid the page out. */
    ready: new Promise((resolve) => {
      const watcher = new MutationObserver(() => document.getElementById("board") && (watcher.disconnect(), resolve()));
      watcher.observe(document.body, { childList: true, subtree: true });
    }),

    /** The workspace on the board, with the selection, groups and tab as they are now. */
    current: () => ({ ...page.shown, selection: selection.get(), groups: fsdash.groups.all, tab: board.tab }),

    setView(view) {
      const refocus = fsdash.holdFocus();
      board.enlarge(null);
      document.documentElement.dataset.view = view;
      document.documentElement.toggleAttribute("data-sidebar", Boolean(page.wanted) && view === "board");
      fsdash.emit("view");
      refocus();
    },

    /** Analyse a workspace, or a promise of one. A fresh one brings its own selection and groups. */
    async open(coming, { isFresh = false, isUndoable = false } = {}) {
      const mine = ++turn;
      const refocus = fsdash.holdFocus();
      board.enlarge(null); // it would hide the progress
      let [workspace, isOver, hasJob] = [null, false, false];
      const report = (status, cancel) => page.ready.then(() => mine === turn && !isOver && notice.progress(status, cancel));
      setTimeout(() => hasJob || report({ message: "Reading" }), 300);
      let calmDown;
      page.calm = new Promise((resolve) => (calmDown = resolve));
      const onWait = (status, cancel) => ((hasJob = true), calmDown(), report(status, cancel));
      const isWanted = (job) => {
        if (mine !== turn && analysisOf(workspace) !== analysisOf(page.wanted)) api.send("cancel", { job }).catch(() => {});
        return mine === turn;
      };
      try {
        workspace = await coming;
        if (mine !== turn) return;
        page.wanted = workspace;
        const answer = api.request("analysis", { workspace }, onWait, isWanted);
        page.ready.then(() => mine === turn && (page.shown || page.setView("board"), fsdash.emit("wanted")));
        const [analysis] = await Promise.all([answer, page.ready]);
        if (mine !== turn) return;
        const before = page.shown;
        if (isUndoable && dataOf(before) === dataOf(workspace)) fsdash.history.push(() => page.open(before));
        notice.clear();
        present(workspace, analysis, isFresh);
        refocus();
      } catch (error) {
        await page.ready;
        if (mine !== turn) return;
        page.setView(page.wanted ? "board" : "welcome");
        showFailure(error, workspace);
      } finally {
        isOver = true;
        board.drawn.then(calmDown);
      }
    },

    /** Change options of the analysis on the board, or of another workspace. Null is the default. */
    changeOptions(changes, workspace = page.shown) {
      const options = Object.entries({ ...workspace.options, ...changes }).filter(([, value]) => value !== null);
      return page.open({ ...workspace, options: Object.fromEntries(options) }, { isUndoable: true });
    },

    /** Reading the file another way may change its columns and units, so the analysis starts anew. */
    changeReading(changes) {
      const { upload, name, reading } = page.wanted;
      const entries = Object.entries({ ...reading, ...changes }).filter(([, value]) => value !== null);
      return page.open({ upload, name, reading: Object.fromEntries(entries), tab: board.tab === "Data" ? "Data" : null });
    },

    openFile: (file, name = file.name) => page.open(api.upload(file, name), { isFresh: true }),
    openSample: (name) => page.open(api.send("sample", { name }), { isFresh: true }),

    /** Leave nothing of the data on the page or in this tab's storage. */
    close() {
      page.shown = page.wanted = null;
      document.documentElement.removeAttribute("data-shown");
      remember();
      location.reload();
    },
  });

  for (const change of ["settled", "tab", "wanted"]) fsdash.on(change, () => queueMicrotask(remember));

  async function start() {
    const query = new URLSearchParams(location.search);
    const { shown, wanted } = JSON.parse(sessionStorage.getItem(STORAGE_KEY)) ?? {};
    // Without its query, a reload returns to the visitor's own work rather than to the start.
    if (query.size) history.replaceState(null, "", location.pathname);
    page.setView(query.has("screening") || query.has("sample") || query.has("link") || shown || wanted ? "opening" : "welcome");
    if (query.has("screening")) return page.ready.then(() => fsdash.openScreening(query.get("screening")));
    if (query.has("sample")) return page.openSample(query.get("sample"));
    if (query.has("link")) return page.open(api.send("link", { token: query.get("link") }), { isFresh: true });
    if (shown) await page.open(shown, { isFresh: true });
    if (wanted && turn <= 1) await page.open(wanted);
  }

  addEventListener("DOMContentLoaded", start);
  page.ready.then(notice.watchWarming);
})();
