// Reads the arrays that fsdash/web/wire.py writes.
(() => {
  const ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

  function bytesOf(base64) {
    if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64, { alphabet: "base64url" }).buffer;
    const text = atob(base64.replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes.buffer;
  }

  /** The number that 16 bits stand for in IEEE 754, which not every browser has an array for. */
  function halfFloat(bits) {
    const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
    if (exponent === 31) return fraction ? NaN : sign * Infinity;
    return exponent ? sign * (1 + fraction) * 2 ** (exponent - 15) : sign * fraction * 2 ** -14;
  }

  function fromHalves(halves) {
    const table = new Float32Array(2 ** 16).map((_, bits) => halfFloat(bits));
    const values = new Float32Array(halves.length);
    for (let i = 0; i < halves.length; i++) values[i] = table[halves[i]];
    return values;
  }

  function typed({ $array, data, first, spacing, length }) {
    if ($array === "even") return new Float64Array(length).map((_, i) => first + i * spacing);
    if ($array === "float16") return fromHalves(new Uint16Array(bytesOf(data)));
    return new ARRAYS[$array](bytesOf(data));
  }

  /** A copy of an object, with the arrays at its top as typed arrays. */
  fsdash.decode = (object) =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [key, value?.$array ? typed(value) : value]));
})();
