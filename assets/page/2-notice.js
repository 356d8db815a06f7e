// The strip above the board: progress, an error with its ways out, or a question.
(() => {
  const { el, button } = fsdash;
  const root = () => document.getElementById("notice");

  fsdash.notice = {
    clear: () => root()?.replaceChildren(),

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

    /** `choices` are [label, function] pairs. */
    show(message, choices = [], kind = "error") {
      const buttons = choices.map(([label, choose]) => button(label, choose));
      root().replaceChildren(el(`div.notice.${kind}`, {}, el("span", { role: "alert" }, message), buttons));
    },
  };

  /** Say in the header that the kernels are compiling, until they are ready. */
  fsdash.notice.watchWarming = async () => {
    const { message } = await fsdash.api.send("warming").catch(() => ({}));
    document.getElementById("warming").textContent = message ?? "";
    if (message) setTimeout(fsdash.notice.watchWarming, 1000);
  };
})();
