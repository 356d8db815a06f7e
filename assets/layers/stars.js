// The candlestick plot's layers. A click anywhere on a candle means its model, so the stars
// answer only to a brush; and the stars show the selection, so the candles are not outlined.
fsdash.layers.stars = class extends fsdash.layers.points {
  nearest() {
    return null;
  }

  showStep() {}
};

fsdash.layers.candles = class extends fsdash.layers.boxes {
  paint() {}
};
