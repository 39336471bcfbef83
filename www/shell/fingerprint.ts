/** Twelve hex digits of the FNV-1a hash of a result's numbers, which tell whether two runs agree to the bit. */
export function fingerprintOf(numbers: Iterable<number>[]): string {
  let [high, low] = [0xcbf29ce4, 0x84222325];
  const view = new DataView(new ArrayBuffer(8));
  for (const list of numbers)
    for (const number of list) {
      view.setFloat64(0, number + 0);
      for (let at = 0; at < 8; at++) {
        low = (low ^ view.getUint8(at)) >>> 0;
        // The prime is 2⁴⁰ + 435.
        high = (Math.imul(high, 435) + (low << 8) + Math.floor((low * 435) / 2 ** 32)) >>> 0;
        low = Math.imul(low, 435) >>> 0;
      }
    }
  return [high, low]
    .map((half) => half.toString(16).padStart(8, "0"))
    .join("")
    .slice(0, 12);
}
