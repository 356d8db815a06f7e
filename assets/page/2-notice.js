// The strip above the board: progress, an error with its ways out, or a question.
(() => {
  const { el, button } = fsdash;
  const root = () => document.getElementById("notice");
  let refocus = null; // back to where the keyboard was before the notice took it

  const notice = (fsdash.notice = {
    clear() {
      const moveOn = fsdash.holdFocus(root() ?? document);
      root()?.replaceChildren();
      refocus?.();
      moveOn();
      refocus = null;
    },

    progress({ share, message }, cancel) {
      if (!root()) return;
      if (!root().querySelector("progress")) {
        const parts = [el("span"), el("progress", { "aria-label": "Progress" }), button("Cancel", () => this.cancel())];
        root().replaceChildren(el("div.notice.busy", { role: "status" }, parts));
      }
      const [text, bar, stop] = root().firstChild.children;
      this.cancel = cancel;
      text.textContent = message || "Working";
      stop.hidden = !cancel;
      if (share) bar.value = share;
      else bar.removeAttribute("value");
    },

    /** `choices` are [label, function] pairs, and so is `wayOut`, which comes last. */
    show(message, { choices = [], kind = "error", wayOut = ["Dismiss", notice.clear] } = {}) {
      const buttons = [...choices, wayOut].map(([label, choose]) => button(label, choose));
      refocus = fsdash.holdFocus();
      root().replaceChildren(el(`div.notice.${kind}`, {}, el("span", { role: "alert" }, message), el("div", {}, buttons)));
      // Whoever is in a field will most likely correct it there.
      if (!document.activeElement.closest("input, [role=dialog]")) buttons[0].focus({ preventScroll: true });
    },
  });

  /** Say in the header that the kernels are compiling, until they are ready. */
  notice.watchWarming = async () => {
    const { message } = await fsdash.api.send("warming").catch(() => ({}));
    document.getElementById("warming").textContent = message ?? "";
    if (message) setTimeout(notice.watchWarming, 1000);
  };
})();
