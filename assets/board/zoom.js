// The one zoom in time, which every axis marked `isTime` follows.
//
// A window is [from, to] in milliseconds or, without dates, in units. Null is the whole series.
(() => {
  const zoom = {
    window: null,
    isOnEvent: false,

    set(window, isOnEvent = false) {
      if (String(window) === String(zoom.window)) return;
      Object.assign(zoom, { window, isOnEvent });
      fsdash.emit("zoom");
    },

    /** Go to an event, as a step that can be undone. A tab with no time across it stays as it is. */
    toEvent(window) {
      if (!window || !fsdash.board.showsTime() || String(window) === String(zoom.window)) return;
      const before = [zoom.window, zoom.isOnEvent];
      fsdash.history.push(() => zoom.set(...before));
      zoom.set(window, true);
    },
  };
  fsdash.zoom = zoom;
})();
