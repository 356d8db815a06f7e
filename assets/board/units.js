// What is known about the units of the analysis on show: their names and their part in the search.
(() => {
  const units = (fsdash.units = {
    labels: [],
    search: null, // { steps, members, residuals, lastEntry, entryOrder, earlierSteps, earlierUnits }
    step: null, // { m, row, outside: a mask } while the slider is short of the last step

    load({ labels, search }) {
      Object.assign(units, { labels, search: search && fsdash.decode(search), step: null });
    },

    /** Whether a unit is in the subset at a row of `search.steps`. */
    isMember(row, unit) {
      const bytes = (units.labels.length + 7) >> 3;
      return (units.search.members[row * bytes + ((unit - 1) >> 3)] >> ((unit - 1) & 7)) & 1;
    },

    where(test) {
      const found = [];
      for (let unit = 1; unit <= units.labels.length; unit++) if (test(unit)) found.push(unit);
      return found;
    },

    setStep(row) {
      const { steps, lastEntry } = units.search;
      const outside = units.where((unit) => lastEntry[unit - 1] && !units.isMember(row, unit));
      units.step = row < steps.length - 1 ? { m: steps[row], row, outside: fsdash.selection.maskOf(outside) } : null;
      fsdash.emit("step");
    },

    /** The first and last of each stretch of consecutive units. */
    runs(sorted) {
      const found = [];
      for (const unit of sorted) {
        if (found.at(-1)?.[1] === unit - 1) found.at(-1)[1] = unit;
        else found.push([unit, unit]);
      }
      return found;
    },

    /** "Feb 1983 to Nov 1983, Jan 1984 and 12 more". */
    name(sorted, most = 3) {
      const runs = units.runs(sorted);
      const shown = runs.length > most + 1 ? runs.slice(0, most) : runs;
      const label = (unit) => units.labels[unit - 1];
      const names = shown.map(([a, b]) => (a === b ? label(a) : `${label(a)}${b > a + 1 ? " to" : ","} ${label(b)}`));
      const rest = sorted.length - shown.reduce((sum, [a, b]) => sum + b - a + 1, 0);
      return names.join(", ") + (rest ? ` and ${fsdash.number(rest)} more` : "");
    },

    /** A tooltip for one unit. */
    describe(unit, value) {
      const label = units.labels[unit - 1];
      const entry = units.search?.lastEntry[unit - 1];
      const facts = [label !== String(unit) && `unit ${unit}`, entry && `enters at m = ${entry}`];
      const title = label === String(unit) ? `Unit ${unit}` : label;
      const shown = Number.isFinite(value) ? `: ${fsdash.number(value)}` : "";
      return `${title}${shown}\n${facts.filter(Boolean).join(", ")}`.trim();
    },
  });
})();
