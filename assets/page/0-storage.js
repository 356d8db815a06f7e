// A browser may deny a framed page its storage, and then throws at the mere mention of it.
// The page still works with a stand-in; only a reload forgets its state.
for (const name of ["localStorage", "sessionStorage"]) {
  try {
    window[name].getItem("fsdash");
  } catch {
    const items = new Map();
    const value = {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, text) => items.set(key, String(text)),
      removeItem: (key) => items.delete(key),
    };
    Object.defineProperty(window, name, { value });
  }
}
