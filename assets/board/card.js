// One panel on the board: its title, its controls, and the plot or tables that the server drew.
(() => {
  const { el, button } = fsdash;

  fsdash.Card = class {
    constructor(panel) {
      Object.assign(this, { panel, tables: [], plot: null, isStale: true, isInSight: true, turn: 0 });
      const iconButton = (icon, label, onclick) =>
        el(`button.icon.${icon}`, { type: "button", title: label, "aria-label": `${label}: ${panel.title}`, onclick });
      this.saveButton = iconButton("save", "Save as image", () => this.saveImage());
      this.saveButton.hidden = true;
      this.enlargeButton = iconButton("enlarge", "Enlarge", () => fsdash.board.enlarge(fsdash.board.enlarged === this ? null : this));
      const unzoom = button("Show all", () => fsdash.zoom.set(null), { class: "button unzoom", title: "Undo the zoom in time" });
      this.slots = Object.fromEntries(["controls", "status", "text", "figure", "tables"].map((name) => [name, el(`div.${name}`)]));
      const { controls, ...body } = this.slots;
      this.root = el(
        `section.card${panel.wide ? ".wide" : ""}${panel.roomy ? ".roomy" : ""}`,
        { "data-panel": panel.name, "aria-label": panel.title },
        el("div.card-head", {}, el("h2", {}, panel.title), el("p.hint", {}, panel.hint), unzoom, this.saveButton, this.enlargeButton),
        Object.values(body),
        controls,
      );
      new IntersectionObserver((entries) => (this.isInSight = entries.at(-1).isIntersecting)).observe(this.root);
    }

    enlarge(on) {
      this.root.classList.toggle("enlarged", on);
      this.root.style.bottom = on ? "calc(var(--footer-height) + 8px)" : "";
      this.enlargeButton.setAttribute("aria-pressed", on);
      this.enlargeButton.title = on ? "Close (Esc)" : "Enlarge";
    }

    invalidate() {
      this.isStale = true;
      this.turn++;
      this.setReady(false);
    }

    setReady(isReady) {
      this.root.toggleAttribute("data-ready", isReady);
      fsdash.board.showLoading();
    }

    /** Bring the card up to date. Hidden cards wait until their tab is opened. */
    async refresh(fetchDrawing) {
      const turn = ++this.turn;
      const isCurrent = () => turn === this.turn;
      try {
        const onWait = (status, cancel) => isCurrent() && this.showProgress(status, cancel);
        const drawing = this.isStale ? await fetchDrawing(this.panel, onWait, isCurrent) : this.drawing;
        if (!isCurrent() || !this.root.isConnected) return;
        this.slots.status.replaceChildren();
        this.makeRoom(drawing);
        await fsdash.turnOf(this.root);
        if (!isCurrent() || !this.root.isConnected) return;
        await this.show(drawing);
        if (!isCurrent()) return;
        this.isStale = false;
        this.setReady(true);
      } catch (error) {
        if (!error.isExpected) console.error(error);
        if (!isCurrent()) return;
        const again = button("Try again", () => this.refresh(fetchDrawing));
        this.slots.status.replaceChildren(el("span", { role: "alert" }, error.message), again);
      }
    }

    showProgress({ share, message }, cancel) {
      const { status } = this.slots;
      if (!status.querySelector("progress")) {
        status.replaceChildren(el("span"), el("progress", { "aria-label": this.panel.title }), button("Cancel", cancel));
      }
      status.firstChild.textContent = message || "Computing";
      status.querySelector("progress").value = share;
    }

    /** A card takes its final size before any is drawn, or Plotly would have to lay them out twice. */
    makeRoom(drawing) {
      const { text, figure } = this.slots;
      text.textContent = drawing.text;
      this.root.classList.add("sized");
      this.root.style.setProperty("--height", `${drawing.height}px`);
      if (!drawing.layout) return;
      this.plot ??= new fsdash.Plot(this.panel.title);
      if (!this.plot.root.parentNode) figure.append(this.plot.root);
    }

    async show(drawing) {
      const { figure, tables } = this.slots;
      const isNew = drawing !== this.drawing;
      const refocus = fsdash.holdFocus(this.root);
      this.drawing = drawing;
      this.saveButton.hidden = !drawing.layout;
      if (isNew) this.showControls(drawing);
      refocus(this.enlargeButton);
      if (drawing.layout) {
        if (isNew || this.theme !== document.documentElement.dataset.theme) await this.plot.show(drawing);
        this.theme = document.documentElement.dataset.theme;
      } else figure.replaceChildren();
      const inGrid = drawing.grid && window.dash_ag_grid;
      tables.classList.toggle("in-grid", Boolean(inGrid));
      if (inGrid) this.tables = [await fsdash.gridTable(drawing.tables[0], tables)];
      else {
        this.tables = drawing.tables.map(fsdash.plainTable);
        tables.replaceChildren(...this.tables.map((table) => table.root));
        // Without a row to focus, the keyboard could not scroll them.
        if (this.tables.length && !tables.querySelector("[row-index]")) tables.tabIndex = 0;
        else tables.removeAttribute("tabindex");
        refocus(this.enlargeButton);
      }
      await this.followZoom();
      this.paint();
    }

    get showsTime() {
      return Boolean(this.drawing?.layout?.xaxis?.isTime);
    }

    async followZoom() {
      const refocus = fsdash.holdFocus(this.root);
      this.root.classList.toggle("zoomed", this.showsTime && Boolean(fsdash.zoom.window));
      refocus(this.plot?.root);
      if (this.drawing.layout) await this.plot.followZoom();
    }

    showControls({ controls, actions }) {
      const { host, changeSettings } = fsdash.board;
      const build = ({ setting: name, label, value, choices, span, is_option }) => {
        if (span) {
          const output = el("output", {}, String(value));
          const oninput = ({ target }) => (output.value = target.value);
          const onchange = ({ target }) => changeSettings({ [name]: Number(target.value) });
          return el("label", {}, label, output, el("input", { type: "range", name, min: span[0], max: span[1], value, oninput, onchange }));
        }
        const options = choices.map(([entry, title]) => el("option", { selected: entry === value ? "" : null }, title));
        const onchange = ({ target }) => (is_option ? host.changeOptions : changeSettings)({ [name]: choices[target.selectedIndex][0] });
        return el("label", {}, label, el(is_option ? "select.option" : "select", { name, onchange }, options));
      };
      const act = ({ label, options }) => button(label, () => host.changeOptions(options));
      this.slots.controls.replaceChildren(...(host ? [...controls.map(build), ...actions.map(act)] : []));
    }

    views() {
      return this.drawing?.layout ? [this.plot, ...this.tables] : this.tables;
    }

    paint() {
      for (const view of this.views()) view.paint();
    }

    paintPointer() {
      for (const view of this.views()) view.paintPointer();
    }

    async saveImage() {
      const { name } = fsdash.board.analysis;
      const title = name ? `${this.panel.title}: ${name}` : this.panel.title;
      fsdash.save(await this.plot.image(title), `${name.replace(/\.\w+$/, "") || "fsdash"}-${this.panel.name}.png`);
    }
  };
})();
