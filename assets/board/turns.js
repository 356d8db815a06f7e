// Plotly holds the page for a tenth of a second over a figure, so cards are drawn one at a time:
// those in sight first, and from the top down.
(() => {
  const waiting = [];

  function next() {
    const rank = ({ element }) => {
      const { top, bottom } = element.getBoundingClientRect();
      return bottom > 0 ? top : innerHeight - top;
    };
    waiting.sort((a, b) => rank(a) - rank(b));
    waiting.shift().begin();
    if (waiting.length) setTimeout(next);
  }

  /** Resolves when it is this element's turn. */
  fsdash.turnOf = (element) =>
    new Promise((begin) => {
      if (waiting.push({ element, begin }) === 1) setTimeout(next);
    });
})();
