// How a table's column is written, so that its numbers line up.
(() => {
  const NUMBER = /^[^\p{L}\d]{0,2}[\d,]+((?:\.\d+)?(?:e[-+]?\d+)?)%?$/u;
  const MOST_DECIMALS = 8;

  function decimalsOf(value) {
    let decimals = 0;
    while (decimals < MOST_DECIMALS && Math.abs(value - Number(value.toFixed(decimals))) > 1e-12 * Math.abs(value)) {
      decimals++;
    }
    return decimals;
  }

  /**
   * Numbers all get as many decimals as any has. A number that comes as text cannot gain digits,
   * so its `padding` is how many characters it needs after it for the decimal points to line up.
   */
  fsdash.columnFormat = (rows, k, grouping = "min2") => {
    let [decimals, longest] = [0, 0];
    const tail = (cell) => (typeof cell === "string" && NUMBER.exec(cell)?.[1]?.length) || 0;
    const stride = Math.ceil(rows.length / 5000);
    for (let i = 0; i < rows.length; i += stride) {
      const cell = rows[i][k];
      if (Number.isFinite(cell)) decimals = Math.max(decimals, decimalsOf(cell));
      else longest = Math.max(longest, tail(cell));
    }
    const write = (value) => {
      if (value !== 0 && !(Math.abs(value) >= 1e-5 && Math.abs(value) < 1e15))
        return `${Number(value.toPrecision(12))}`;
      const digits = Math.max(decimals, decimalsOf(value));
      const style = { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: grouping };
      return (value + 0).toLocaleString("en-US", style);
    };
    const first = rows.find((row) => row[k] != null && row[k] !== "" && row[k] !== "–")?.[k];
    return {
      isNumeric: k > 0 && (typeof first === "number" || NUMBER.test(first)),
      text: (cell) => (typeof cell === "number" ? write(cell) : (cell ?? "")),
      padding: (cell) => (typeof cell === "string" && NUMBER.test(cell) ? longest - tail(cell) : 0),
    };
  };
})();
