// A screening on show: the verdict, the heat maps and the list that they filter.
//
// `host` is the page: { controls, open(row, units), answer(source, reading), onBrush(saved) }.
// A report has none. A saved brush is { first, last, series }, as labels and names.
(() => {
  const { el, button } = fsdash;
  const PAGE_ROWS = 100;
  const MOST_LEADS = 3;
  const SERIES = {
    plural: "series",
    titles: ["Series", "Values", "What was found", "Largest effect", "q-value"],
    search: "Find a series",
    effect:
      "Ranked by largest effect: the most that an event changes one value, in the series' own units. If their units differ, rank by significance.",
    significance:
      "Ranked by significance: the smaller the q-value, the less likely a false alarm. Effects are in each series' own units.",
  };
  const REGRESSIONS = {
    plural: "regressions",
    titles: ["Key", "Values", "What was found", "At stake", "q-value"],
    search: "Find a key",
    effect: "Ranked by the amount at stake: how far the outliers lie from the fit in all, in the response's units.",
    significance: "Ranked by significance: the smaller the q-value, the less likely a false alarm.",
  };
  const hint = (...parts) => el("p.screen-hint", {}, ...parts);
  const range = (first, last) => Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => first + i);
  let current = null;

  class Screened {
    constructor(screening, host) {
      Object.assign(this, { screening, host, brushed: null });
      this.words = screening.isRegression ? REGRESSIONS : SERIES;
      this.names = screening.rows.map(({ name }) => name);
      this.maps = screening.maps.map((map) => {
        const heat = new fsdash.HeatMap(map, this.names, (brush) => this.select(heat, brush));
        return heat;
      });
      this.sharedCount = screening.maps.flatMap(({ shared }) => shared).length;
      const [label, oninput] = [this.words.search, () => this.fill()];
      this.search = el("input", { type: "search", placeholder: label, "aria-label": label, oninput });
      this.apartOnly = el("input", { type: "checkbox", oninput });
      this.selected = el("span", { role: "status" });
      this.clear = button("Clear the selection", () => this.select(null, null));
      this.body = el("tbody");
      this.none = hint("Nothing in the list matches.");
      this.more = button("Show more", () => {
        const count = this.body.children.length;
        this.fill(count + PAGE_ROWS);
        this.body.children[count].querySelector("button")?.focus();
      });
    }

    parts() {
      const { verdict, rows, failures, unlisted, notes, level } = this.screening;
      const leads = Math.min(Math.max(this.sharedCount, 1), MOST_LEADS);
      const headlines = verdict.slice(0, leads).map((sentence) => el("strong", {}, `${sentence} `));
      const failed = failures.map((failure) => this.failure(failure));
      return [
        el("p.screen-verdict.landing", { role: "status", tabindex: -1 }, headlines, verdict.slice(leads).join(" ")),
        hint(
          `Of the ${this.words.plural} reported, at most ${fsdash.number(100 * level)}% are false alarms, on average.`,
          this.host && " Click a row to open its dashboard.",
        ),
        this.host?.controls ?? [],
        this.maps.map(({ root }) => root),
        rows.length ? this.list() : [],
        unlisted ? hint(`The table as CSV has ${fsdash.number(unlisted)} more.`) : [],
        failed.length ? [el("h3", {}, "Not analysed"), el("ul.screen-failures", {}, failed)] : [],
        notes.map((note) => hint(note)),
      ].flat();
    }

    list() {
      const titles = this.words.titles.map((title) => el("th", { scope: "col" }, title));
      const apart = this.sharedCount > 0 && el("label", {}, this.apartOnly, "Only those that go their own way");
      const table = el("table", {}, el("thead", {}, el("tr", {}, titles)), this.body);
      return [
        el("div.screen-controls", {}, apart, this.selected, this.clear, this.search),
        hint(this.words[this.screening.rank]),
        el("div.screen-table", { tabindex: this.host ? null : 0 }, table),
        this.none,
        this.more,
      ];
    }

    failure({ name, source, message, answers = [] }) {
      const choice = ([reading, label]) => button(label, () => this.host.answer(source, reading));
      return el("li", {}, el("strong", {}, name), ` ${message}`, this.host && answers.map(choice));
    }

    select(heat, brush) {
      this.brushed = brush && heat;
      for (const each of this.maps) each.show(each === heat ? brush : null);
      const saved = brush && {
        first: heat.map.starts[brush.first],
        last: heat.map.ends[brush.last],
        series: brush.rows.map((row) => this.names[row]),
      };
      const when = saved && [...new Set([saved.first, saved.last])].join(" to ");
      this.selected.textContent = saved ? `Selected: ${fsdash.number(saved.series.length)} series, ${when}` : "";
      this.clear.hidden = !saved;
      this.fill();
      this.host?.onBrush(saved);
    }

    restore(saved) {
      const series = new Set(saved?.series);
      for (const heat of this.maps) {
        const [first, last] = [heat.map.starts.indexOf(saved?.first), heat.map.ends.indexOf(saved?.last)];
        const rows = heat.map.rows.filter((row) => series.has(this.names[row]));
        if (rows.length && first >= 0 && last >= first) return this.select(heat, { first, last, rows });
      }
      return this.select(null, null);
    }

    fill(count = PAGE_ROWS) {
      const { rows } = this.screening;
      const wanted = this.search.value.toLowerCase();
      const matching = (this.brushed?.brush.rows.map((row) => rows[row]) ?? rows).filter(
        ({ name, isApart }) => name.toLowerCase().includes(wanted) && (isApart || !this.apartOnly.checked),
      );
      this.body.replaceChildren(...matching.slice(0, count).map((row) => this.tableRow(row)));
      this.more.hidden = matching.length <= count;
      this.none.hidden = matching.length > 0;
    }

    /** The brushed dates, or else what was found. */
    units({ source, events }) {
      if (this.brushed) return range(...this.brushed.units(source));
      const told = this.screening.isRegression ? events : events.slice(0, 1);
      return told.flatMap(({ start, end }) => range(start, end ?? start));
    }

    finding({ source, events, finding }) {
      if (!this.brushed) return finding || "nothing stands out";
      const [first, last] = this.brushed.units(source);
      const [then, ...more] = events.filter(({ start, end }) => start <= last && (end ?? start) >= first);
      if (!then) return "nothing stands out in these dates";
      return more.length ? `${then.text}, and ${more.length} more` : then.text;
    }

    tableRow(row) {
      const cells = [fsdash.screeningThumbnail(row), this.finding(row), row.impact, row.q];
      const name = this.host ? el("button.link", { type: "button" }, row.name) : row.name;
      return el(
        "tr",
        { "data-reported": row.reported ? "" : null, onclick: () => this.host?.open(row, this.units(row)) },
        el("th", { scope: "row" }, name),
        cells.map((cell) => el("td", {}, cell)),
      );
    }
  }

  fsdash.screened = {
    show(root, screening, brush, host = null) {
      const refocus = fsdash.holdFocus();
      current = new Screened(screening, host);
      root.replaceChildren(...current.parts());
      current.restore(brush);
      refocus();
    },

    showReport({ screening, brush }) {
      fsdash.screened.show(document.getElementById("screening").appendChild(el("div")), screening, brush);
    },
  };

  fsdash.on("theme", () => {
    for (const heat of current?.maps ?? []) heat.redraw();
  });
  addEventListener("keydown", ({ key, target }) => {
    const isOurs = current?.brushed?.root.checkVisibility() && !target.closest?.("[role=dialog], [type=search]");
    if (key === "Escape" && isOurs) current.select(null, null);
  });
})();
