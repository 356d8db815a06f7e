// The one selection: a set of units, counted from 1. Also the hovered units, the kept groups
// and the undo history. A mask is a Uint8Array indexed by unit.
(() => {
  const GROUP_COLORS = ["#0f9d76", "#2f86d6", "#c9569b", "#a68b00", "#18a5b8", "#7d8694"];
  const MOST_UNDONE = 200;
  const undoes = [];
  let count = 0;
  let settled = [];

  const maskOf = (units) => {
    const mask = new Uint8Array(count + 1);
    for (const unit of units) if (Number.isInteger(unit) && unit >= 1) mask[unit] = 1;
    return mask;
  };

  const areSame = (units, others) => units.length === others.length && units.every((unit, i) => unit === others[i]);

  function show(mask) {
    const units = [];
    for (let unit = 1; unit <= count; unit++) if (mask[unit]) units.push(unit);
    if (areSame(units, selection.units)) return;
    Object.assign(selection, { units, mask });
    fsdash.emit("selection");
  }

  function settle(units) {
    show(maskOf(units));
    settled = selection.units;
    fsdash.emit("settled");
  }

  function setGroups(groups) {
    fsdash.groups.all = groups;
    fsdash.emit("groups");
    fsdash.emit("settled");
  }

  const selection = (fsdash.selection = {
    units: [],
    mask: new Uint8Array(1),
    maskOf,

    get: () => [...selection.units],

    set(units) {
      selection.preview(units, "replace");
      selection.commit();
    },

    /** Shift adds and Alt removes. */
    mode: (event) => (event.altKey ? "remove" : event.shiftKey ? "add" : "replace"),

    /** Show what a gesture in progress would select. */
    preview(units, mode) {
      const mask = maskOf(mode === "replace" ? units : mode === "add" ? [...settled, ...units] : settled);
      if (mode === "remove") for (const unit of units) mask[unit] = 0;
      show(mask);
    },

    /** End a gesture, as one step of the undo history. */
    commit() {
      const before = settled;
      if (areSame(before, selection.units)) return;
      fsdash.history.push(() => settle(before));
      settle(selection.units);
    },

    apply(units, mode) {
      selection.preview(units, mode);
      selection.commit();
    },

    toggle(units) {
      selection.apply(units, units.every((unit) => selection.mask[unit]) ? "remove" : "add");
    },

    /** Start afresh on other data. */
    reset(unitCount, units = [], groups = []) {
      count = unitCount;
      undoes.length = 0;
      selection.mask = maskOf(selection.units);
      fsdash.hover.set([]);
      setGroups(groups);
      settle(units);
    },
  });

  fsdash.hover = {
    units: [],
    set(units) {
      if (areSame(units, this.units)) return;
      this.units = units;
      fsdash.emit("hover");
    },
  };

  fsdash.groups = {
    all: [],
    change(groups) {
      const before = this.all;
      fsdash.history.push(() => setGroups(before));
      setGroups(groups);
    },
    /** Turn the selection into a group. */
    keep() {
      const [before, units] = [this.all, settled];
      const free = (value, key) => !before.some((group) => group[key] === value);
      const color = GROUP_COLORS.find((c) => free(c, "color")) ?? GROUP_COLORS[before.length % GROUP_COLORS.length];
      let number = before.length + 1;
      while (!free(`Group ${number}`, "name")) number++;
      fsdash.history.push(() => (setGroups(before), settle(units)));
      settle([]);
      setGroups([...before, { name: `Group ${number}`, color, units }]);
    },
  };

  fsdash.history = {
    isEmpty: () => undoes.length === 0,
    push(undo) {
      if (undoes.push(undo) > MOST_UNDONE) undoes.shift();
    },
    /** Whatever this does is undone in one step. */
    together(act) {
      const last = undoes.at(-1);
      act();
      const steps = undoes.splice(undoes.lastIndexOf(last) + 1).reverse();
      if (steps.length) undoes.push(() => steps.forEach((undo) => undo()));
    },
    undo: () => undoes.pop()?.(),
  };
})();
