// Tables whose rows stand for units: plain ones, and the page's AG Grid.
(() => {
  const { el } = fsdash;
  const MOST_PLAIN_ROWS = 1000;

  /** Gestures and highlights for elements with a `row-index`; `unitsAt(index)` gives their units, and `windows` where they zoom to. */
  class Rows {
    constructor(root, unitsAt, windows = []) {
      Object.assign(this, { root, unitsAt });
      const { selection } = fsdash;
      const indexAt = (event) => Number(event.target.closest?.("[row-index]")?.getAttribute("row-index") ?? NaN);
      let drag = null;
      let shiftedFrom = NaN; // the row where a key was pressed with Shift, until the focus has moved
      const between = (a, b) => Array.from({ length: Math.abs(a - b) + 1 }, (_, k) => unitsAt(Math.min(a, b) + k)).flat();
      const extend = (index) => selection.preview(between(drag.index, (drag.last = index)), drag.mode);
      root.addEventListener("pointerdown", (event) => {
        const index = indexAt(event);
        if (event.button !== 0 || Number.isNaN(index)) return;
        drag = { index, mode: event.ctrlKey || event.metaKey ? "add" : selection.mode(event) };
        extend(index);
        const over = new AbortController();
        for (const type of ["pointerup", "pointercancel"]) {
          const end = () => {
            if (type === "pointercancel") selection.preview([], "add");
            const isClick = type === "pointerup" && drag.last === drag.index && drag.mode === "replace";
            fsdash.history.together(() => (selection.commit(), isClick && fsdash.zoom.toEvent(windows[index])));
            drag = null;
            over.abort();
          };
          addEventListener(type, end, { signal: over.signal });
        }
      });
      root.addEventListener("pointerover", (event) => {
        const index = indexAt(event);
        if (drag && index >= 0) extend(index);
        fsdash.hover.set(index >= 0 && !drag ? unitsAt(index) : []);
      });
      for (const type of ["pointerleave", "focusout"]) root.addEventListener(type, () => fsdash.hover.set([]));
      const onKey = (event) => {
        const index = indexAt(event);
        shiftedFrom = event.shiftKey && /^(Arrow|Page|Home|End)/.test(event.key) ? index : NaN;
        if (Number.isNaN(index) || (event.key !== " " && event.key !== "Enter")) return;
        event.preventDefault();
        if (event.key === "Enter" && windows[index]) fsdash.choose({ units: unitsAt(index), window: windows[index] }, selection.mode(event));
        else selection.toggle(unitsAt(index));
      };
      root.addEventListener("keydown", onKey, true);
      root.addEventListener("focusin", (event) => {
        const index = indexAt(event);
        if (index >= 0 && !drag) {
          if (shiftedFrom >= 0) selection.apply(between(shiftedFrom, index), "add");
          fsdash.hover.set(unitsAt(index));
        }
        shiftedFrom = NaN;
      });
    }

    paint() {
      const groups = fsdash.groups.all.map((group) => [group.color, fsdash.selection.maskOf(group.units)]);
      this.each((row, lies, units) => {
        row.toggleAttribute("data-partly", units.some((unit) => fsdash.selection.mask[unit]));
        row.toggleAttribute("data-selected", lies(fsdash.selection.mask));
        row.style.setProperty("--group", groups.findLast(([, mask]) => lies(mask))?.[0] ?? "");
      });
    }

    paintPointer() {
      const mask = fsdash.selection.maskOf(fsdash.hover.units);
      this.each((row, lies) => row.toggleAttribute("data-hovered", lies(mask)));
    }

    each(visit) {
      for (const row of this.root.querySelectorAll("[row-index]")) {
        const units = this.unitsAt(Number(row.getAttribute("row-index")));
        visit(row, (mask) => units.length > 0 && units.every((unit) => mask[unit]), units);
      }
    }
  }

  /** Make the rows one stop for Tab, with the arrow keys to move among them. */
  function rove(root, rows) {
    let at = 0;
    if (rows.length) rows[0].tabIndex = 0;
    root.addEventListener("focusin", ({ target }) => {
      rows[at].tabIndex = -1;
      target.tabIndex = 0;
      at = rows.indexOf(target);
    });
    root.addEventListener("keydown", (event) => {
      const row = rows[fsdash.moveBy(event.key, ["ArrowUp", "ArrowDown"], at, rows.length)];
      if (row) (row.focus(), event.preventDefault());
    });
  }

  fsdash.plainTable = (table) => {
    const formats = table.header.map((_, k) => fsdash.columnFormat(table.rows, k));
    const align = formats.map(({ isNumeric }) => (isNumeric ? ".numeric" : ""));
    const padded = (cell, k) => {
      const room = formats[k].isNumeric && formats[k].padding(cell);
      return { style: room ? `padding-right: calc(6px + ${room}ch - ${cell.includes(".") ? 0 : 0.5}ch)` : null };
    };
    const access = (index) => (table.members[index]?.length ? { "row-index": index, tabindex: -1 } : {});
    const rows = table.rows
      .slice(0, MOST_PLAIN_ROWS)
      .map((row, index) => el("tr", access(index), row.map((cell, k) => el(`td${align[k]}`, padded(cell, k), formats[k].text(cell)))));
    const cut = table.rows.length > rows.length && `The first ${rows.length} of ${table.rows.length} rows`;
    const caption = table.caption || cut;
    const head = el("tr", {}, table.header.map((name, k) => el(`${name ? "th" : "td"}${align[k]}`, {}, name)));
    const columns = table.shares.map((share) => el("col", { style: `width: ${share}%` }));
    const size = { style: table.widest && `max-width: ${table.widest}px` };
    const root = el("table", size, caption && el("caption", {}, caption), el("colgroup", {}, columns), el("thead", {}, head), el("tbody", {}, rows));
    rove(root, rows.filter((row) => row.hasAttribute("row-index")));
    return new Rows(root, (index) => table.members[index] ?? [], table.windows);
  };

  let grid;

  /** Dash renders one AG Grid, which is lent to the panel on show. A report has none. */
  fsdash.gridTable = async (table, slot) => {
    if (!grid) {
      const root = document.getElementById("grid-holder");
      const api = await dash_ag_grid.getApiAsync("grid");
      grid ??= connect(root, api);
    }
    grid.table = table;
    slot.replaceChildren(grid.root);
    const formats = table.header.map((_, k) => fsdash.columnFormat(table.rows, k, false));
    const labelWidth = Math.min(Math.max(16 + 7.5 * String(table.rows[0]?.[0]).length, 92), 180);
    const columnDefs = table.header.map((headerName, k) => ({
      headerName,
      colId: `${k}`,
      tooltipValueGetter: ({ value }) => (value?.length > 14 ? value : null),
      cellDataType: false,
      type: formats[k].isNumeric ? "rightAligned" : undefined,
      flex: formats[k].isNumeric ? 2 : 3,
      minWidth: k === 0 ? labelWidth : formats[k].isNumeric ? 84 : 92,
      valueGetter: ({ data }) => data.cells[k],
      valueFormatter: ({ value }) => formats[k].text(value),
      // Labels sort in the data's order, not alphabetically.
      comparator: k === 0 ? (_a, _b, one, other) => one.data.units[0] - other.data.units[0] : undefined,
    }));
    const rowData = table.rows.map((cells, index) => ({ cells, units: table.members[index] }));
    grid.api.updateGridOptions({ columnDefs, rowData });
    grid.revealSoon();
    return grid;
  };

  function connect(root, api) {
    const rows = new Rows(root, (index) => api.getDisplayedRowAtIndex(index)?.data.units ?? []);
    // Tab would otherwise visit every cell before it left the grid.
    api.updateGridOptions({ tabToNextCell: () => false, tabToNextHeader: () => false });
    const watched = { childList: true, subtree: true, attributeFilter: ["row-index"] };
    new MutationObserver(() => rows.paint()).observe(root, watched);
    let timer;
    const reveal = () => {
      if (!root.isConnected || root.querySelector("[data-selected]")) return;
      let first;
      api.forEachNodeAfterFilterAndSort((node) => (first ??= fsdash.selection.mask[node.data.units[0]] ? node : undefined));
      if (first) api.ensureNodeVisible(first, "top");
    };
    const revealSoon = () => (clearTimeout(timer), (timer = setTimeout(reveal, 150)));
    fsdash.on("settled", revealSoon);
    return Object.assign(rows, { api, revealSoon });
  }
})();
