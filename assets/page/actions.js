// What the page's buttons do (see fsdash/web/controls.py), and files that are dropped or pasted.
(() => {
  const { page, api, notice, setProps } = fsdash;
  const THEME_KEY = "fsdash-theme";
  const picker = document.getElementById("file");
  const openText = (text) => page.openFile(new Blob([text]), "pasted data");
  const report = (error) => notice.show(error.message);

  const actions = (fsdash.actions = {
    home: () => page.setView("welcome"),
    back: () => page.setView("board"),
    browse: () => picker.click(),
    sample: page.openSample,
    paste: () => setProps("paste-dialog", { opened: true }),
    help: () => setProps("help-dialog", { opened: true }),
    share: () => setProps("share-request", { data: { workspace: page.current(), page: location.href, at: Date.now() } }),

    settings(_, element) {
      element.setAttribute("aria-expanded", document.documentElement.toggleAttribute("data-settings"));
      scrollTo(0, 0);
    },

    analysePasted() {
      setProps("paste-dialog", { opened: false });
      openText(document.getElementById("paste-text").value);
    },

    tour() {
      setProps("help-dialog", { opened: false });
      fsdash.startTour();
    },

    theme() {
      const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
      localStorage.setItem(THEME_KEY, theme);
      fsdash.setTheme(theme);
    },

    async export(kind) {
      document.getElementById("export-menu").hidePopover();
      const onWait = (status, cancel) => notice.progress({ ...status, message: `Preparing the export. ${status.message}` }, cancel);
      await api.download("export", { workspace: page.current(), kind }, onWait).then(notice.clear, report);
    },

    async copyLink(_, element) {
      const input = document.getElementById("share-link");
      input.select();
      // The clipboard API exists only on secure pages.
      await (navigator.clipboard?.writeText(input.value) ?? Promise.reject()).catch(() => document.execCommand("copy"));
      element.querySelector("span span").textContent = "Copied";
    },

    async deleteUpload(upload, element) {
      if (!confirm("Delete this file from the server, with every link to it?")) return;
      if (!(await api.send("delete", { upload }).catch(report))) return setProps("share-dialog", { opened: false });
      if (upload === page.shown?.upload) return page.close();
      // The focus would leave the dialog with its row.
      element.closest("[role=dialog]").querySelector("button").focus();
      element.closest("li").hidden = true;
    },
  });

  addEventListener("click", ({ target }) => {
    const element = target.closest?.("[data-action]");
    if (element) actions[element.dataset.action](element.dataset.value, element);
  });

  picker.addEventListener("change", () => {
    if (picker.files.length) fsdash.openFiles([...picker.files]);
    picker.value = "";
  });

  /** Screening takes this over while it is on show. */
  fsdash.openFiles = ([file]) => page.openFile(file);

  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  const markDrag = (on) => document.documentElement.toggleAttribute("data-dragging", on);
  addEventListener("dragover", (event) => hasFiles(event) && (event.preventDefault(), markDrag(true)));
  addEventListener("dragleave", (event) => event.relatedTarget || markDrag(false));
  addEventListener("drop", (event) => {
    markDrag(false);
    if (!hasFiles(event)) return;
    event.preventDefault();
    fsdash.openFiles([...event.dataTransfer.files]);
  });

  addEventListener("paste", ({ target, clipboardData }) => {
    if (target.closest?.("input, textarea")) return;
    const text = clipboardData.getData("text/plain");
    if (text.trim().includes("\n")) openText(text);
    else if (clipboardData.files.length) fsdash.openFiles([...clipboardData.files]);
  });

  const followTheme = () => setProps("mantine", { forceColorScheme: document.documentElement.dataset.theme });
  if (localStorage.getItem(THEME_KEY)) fsdash.setTheme(localStorage.getItem(THEME_KEY));
  page.ready.then(() => {
    fsdash.attachMenu(document.getElementById("export"), document.getElementById("export-menu"));
    if (document.documentElement.dataset.theme === "dark") followTheme();
    fsdash.on("theme", followTheme);
  });
})();
