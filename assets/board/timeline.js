// What a figure shows of the window in time: the ranges of its axes, and its curves cut to the window.
//
// Plotly is slow with long curves, so it gets only the points that a screen can tell apart.
(() => {
  const COLUMNS = 1200;
  const ROOM = [0.06, 0.06]; // below and above the curves, unless the y axis states its `room`
  const keyOf = (id) => `${id[0]}axis${id.slice(1)}`;
  const fromPlotly = ({ type }, value) => (type === "date" ? Date.parse(`${value}Z`) : Number(value));
  const toPlotly = ({ type }, value) => (type === "date" ? new Date(value).toISOString().slice(0, -1) : value);

  /** Where the lowest and highest values are from `start` up to `end`, or -1 if all are missing. */
  function extremes(values, start, end) {
    let [lowest, highest] = [-1, -1];
    for (let i = start; i < end; i++) {
      if (!Number.isFinite(values[i])) continue;
      if (lowest < 0 || values[i] < values[lowest]) lowest = i;
      if (highest < 0 || values[i] > values[highest]) highest = i;
    }
    return [lowest, highest];
  }

  /** Each column's lowest and highest point, or for the `edge` of a band its outer one. */
  function thin({ x, y, edge }, [from, to]) {
    const start = Math.max(fsdash.floorIndex(x, from), 0);
    const end = Math.min(fsdash.floorIndex(x, to) + 2, x.length);
    const stride = Math.ceil((end - start) / COLUMNS);
    const points = [];
    for (let first = start; first < end; first += stride) {
      const next = Math.min(first + stride, end);
      const [lowest, highest] = extremes(y, first, next);
      if (lowest < 0) points.push([x[first], null]);
      else if (edge) points.push([(x[first] + x[next - 1]) / 2, y[edge === "low" ? lowest : highest]]);
      else for (const i of new Set([lowest, highest].sort((a, b) => a - b))) points.push([x[i], y[i]]);
    }
    return points;
  }

  fsdash.Timeline = class {
    constructor({ traces, layout }) {
      this.layout = layout;
      this.keys = Object.keys(layout).filter((key) => layout[key]?.isTime);
      this.curves = traces.flatMap((trace, index) => (trace.x?.$array ? [{ ...fsdash.decode(trace), index }] : []));
      this.axis = layout[this.keys[0]];
      this.whole = this.axis?.range.map((end) => fromPlotly(this.axis, end));
    }

    /** The window that a range of Plotly's stands for. */
    windowOf([from, to]) {
      const slack = 1e-4 * (this.whole[1] - this.whole[0]);
      return from <= this.whole[0] + slack && to >= this.whole[1] - slack ? null : [from, to];
    }

    /** `curves` as { index, x, y }; the ranges of time, and of the y axes that fit their curves. */
    view(window) {
      if (!this.axis) return { curves: [], times: {}, heights: {} };
      const [first, last] = this.whole;
      const isOutside = !window || window[0] >= last || window[1] <= first;
      const shown = isOutside ? this.whole : [Math.max(window[0], first), Math.min(window[1], last)];
      const curves = this.curves.map((curve) => {
        const points = thin(curve, shown);
        return { ...curve, x: points.map(([x]) => toPlotly(this.axis, x)), y: points.map(([, y]) => y) };
      });
      const times = this.keys.map((key) => [`${key}.range`, shown.map((end) => toPlotly(this.axis, end))]);
      return { curves, times: Object.fromEntries(times), heights: this.heights(curves) };
    }

    heights(curves) {
      const ranges = {};
      for (const [key, own] of Map.groupBy(curves, ({ yaxis = "y" }) => keyOf(yaxis))) {
        const { range, room = ROOM } = this.layout[key] ?? {};
        const values = own.flatMap(({ y }) => y);
        const [low, high] = extremes(values, 0, values.length).map((i) => values[i]);
        if (range || low === undefined) continue;
        const spread = high - low || Math.abs(high) || 1;
        ranges[`${key}.range`] = [low - room[0] * spread, high + room[1] * spread];
      }
      return ranges;
    }
  };
})();
