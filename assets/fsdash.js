// The namespace and the few helpers that every other script uses.
//
// board/   shows an analysis; it runs in the page and in an exported report alike
// layers/  one class for each kind of mark on a plot
// page/    talks to the server and to Dash
window.fsdash = { layers: {} };

(() => {
  const listeners = {};
  let colors = {};

  const canFocus = (element) => element !== document.body && element.checkVisibility() && !element.matches(":disabled");
  const identity = (element) => element.getAttribute("name") ?? element.getAttribute("aria-label") ?? element.textContent;

  Object.assign(fsdash, {
    on(name, listener) {
      (listeners[name] ??= []).push(listener);
    },

    emit(name, detail) {
      for (const listener of listeners[name] ?? []) listener(detail);
    },

    /** Build an element. Children that are strings become text, never markup. */
    el(tag, attributes = {}, ...children) {
      const [name, ...classes] = tag.split(".");
      const element = document.createElement(name);
      element.classList.add(...classes);
      for (const [key, value] of Object.entries(attributes)) {
        if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
        else if (value != null) element.setAttribute(key, value);
      }
      element.append(...children.flat().filter((child) => child != null && child !== false));
      return element;
    },

    button(label, onclick, attributes = {}) {
      return fsdash.el("button.button", { type: "button", onclick, ...attributes }, label);
    },

    /**
     * Call before redrawing, and call the result after. If a keyboard user's control has gone by then,
     * the focus moves to the one drawn in its place, or to a fallback, or to the head of the view.
     */
    holdFocus(root = document) {
      const before = document.activeElement;
      const isHeld = root.contains(before) && before.matches(":focus-visible");
      return (fallback) => {
        if (!isHeld || canFocus(document.activeElement)) return;
        const twins = [...root.querySelectorAll(before.tagName)].filter((element) => identity(element) === identity(before));
        [before, ...twins, fallback, ...document.querySelectorAll(".landing")].find((element) => element && canFocus(element))?.focus();
      };
    },

    /** Where a key leads from a place in a list, or undefined if it does not move. */
    moveBy(key, [back, onward], at, count) {
      const stride = { [back]: -1, [onward]: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[key];
      const from = at >= 0 ? at : stride > 0 ? -1 : count;
      return stride && count ? Math.max(0, Math.min(from + stride, count - 1)) : undefined;
    },

    /** Let a button open a menu, on the side with more room. */
    attachMenu(button, menu) {
      menu.popover = "auto";
      button.popoverTargetElement = menu;
      button.addEventListener("click", () => {
        const box = button.getBoundingClientRect();
        const right = `${document.documentElement.clientWidth - box.right}px`;
        const isLow = box.top > innerHeight / 2;
        menu.style.inset = isLow ? `auto ${right} ${innerHeight - box.top + 4}px auto` : `${box.bottom + 4}px ${right} auto auto`;
      });
      const onKey = (event) => {
        const items = menu.matches(":popover-open") ? [...menu.children].filter(canFocus) : [];
        const item = items[fsdash.moveBy(event.key, ["ArrowUp", "ArrowDown"], items.indexOf(event.target), items.length)];
        if (item) (item.focus(), event.preventDefault());
      };
      for (const part of [button, menu]) part.addEventListener("keydown", onKey);
      menu.addEventListener("focusout", ({ relatedTarget: next }) => next && next !== button && !menu.contains(next) && menu.hidePopover());
      return [button, menu];
    },

    /** A colour, with "var(--name)" resolved for the current theme. */
    color(value) {
      const name = /^var\((--[\w-]+)\)$/.exec(value)?.[1];
      if (!name) return value;
      return (colors[name] ??= getComputedStyle(document.documentElement).getPropertyValue(name).trim());
    },

    setTheme(theme) {
      colors = {};
      document.documentElement.dataset.theme = theme;
      fsdash.emit("theme", theme);
    },

    /** The index of the last of the ascending values that is at most the target, or -1. */
    floorIndex(values, target) {
      let [low, high] = [0, values.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (values[middle] <= target) low = middle + 1;
        else high = middle;
      }
      return low - 1;
    },

    number(value) {
      if (!Number.isFinite(value)) return "";
      return value.toLocaleString("en-US", { maximumSignificantDigits: Math.abs(value) < 1000 ? 4 : 15, useGrouping: "min2" });
    },

    save(blob, name) {
      const href = URL.createObjectURL(blob);
      fsdash.el("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    },
  });

  fsdash.setTheme(matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
})();
