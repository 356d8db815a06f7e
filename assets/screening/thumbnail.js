// A row's small picture: a series with its events, or a scatter plot with its outliers.
(() => {
  function svg(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.append(...children);
    return element;
  }

  function line({ heights, length, events }) {
    const x = (index, count) => ((100 * index) / Math.max(count - 1, 1)).toFixed(2);
    const strokes = heights.map((height, i) => {
      if (height === null) return "";
      const point = `${x(i, heights.length)} ${100 - height}`;
      return (heights[i - 1] ?? null) === null ? `M${point}h0` : `L${point}`;
    });
    const marks = events.flatMap(({ start, end }) => [
      svg("path", { class: "span", d: `M${x(start - 1, length)} 0V100H${x((end ?? length) - 1, length)}V0z` }),
      svg("path", { class: "start", d: `M${x(start - 1, length)} 0V100` }),
    ]);
    return [...marks, svg("path", { d: strokes.join("") })];
  }

  /** The outliers come first among the points. */
  function dots({ across, heights, events }) {
    const points = across.map((x, i) => `M${x} ${100 - heights[i]}h0`);
    return [
      svg("path", { d: points.slice(events.length).join("") }),
      svg("path", { class: "start", d: points.slice(0, events.length).join("") }),
    ];
  }

  fsdash.screeningThumbnail = (row) => {
    const [name, marks] = row.across.length ? ["sparkline dots", dots(row)] : ["sparkline", line(row)];
    const frame = { class: name, viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" };
    return svg("svg", frame, ...marks);
  };
})();
