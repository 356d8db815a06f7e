// The namespace and the few helpers that every other script uses.
//
// board/   shows an analysis; it runs in the page and in an exported report alike
// layers/  one class for each kind of mark on a plot
// page/    talks to the server and to Dash
window.fsdash = { layers: {} };

(() => {
  const ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
  const listeners = {};
  let colors = {};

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
      return [button, menu];
    },

    /** Turn the arrays that `drawing.typed` wrote, at the top of an object, into typed arrays. */
    decode(object) {
      const typed = ({ $array, data }) => {
        if (Uint8Array.fromBase64) return new ARRAYS[$array](Uint8Array.fromBase64(data).buffer);
        const text = atob(data);
        const bytes = new Uint8Array(text.length);
        for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
        return new ARRAYS[$array](bytes.buffer);
      };
      const entries = Object.entries(object).map(([key, value]) => [key, value?.$array ? typed(value) : value]);
      return Object.fromEntries(entries);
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
