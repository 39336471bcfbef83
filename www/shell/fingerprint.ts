/** The 64-bit FNV prime is 2⁴⁰ + 435. */
const PRIME_LOW = 435;
const HEX_DIGITS = 12;

/**
 * The first hex digits of the 64-bit FNV-1a hash of a result's numbers. It tells whether two runs
 * agree to the bit. For each byte, hash ← (hash xor byte) × prime, modulo 2⁶⁴.
 */
export function fingerprintOf(numbers: Iterable<number>[]): string {
  // The hash is held as two halves of 32 bits.
  let high = 0xcbf29ce4;
  let low = 0x84222325;
  const view = new DataView(new ArrayBuffer(8));
  for (const list of numbers)
    for (const number of list) {
      // Adding 0 turns −0 into 0.
      view.setFloat64(0, number + 0);
      for (let byte = 0; byte < 8; byte++) {
        low = (low ^ view.getUint8(byte)) >>> 0;
        const carry = Math.floor((low * PRIME_LOW) / 2 ** 32);
        // The prime's 2⁴⁰ moves the low half into the high half, 8 bits up.
        high = (Math.imul(high, PRIME_LOW) + (low << 8) + carry) >>> 0;
        low = Math.imul(low, PRIME_LOW) >>> 0;
      }
    }
  const toHex = (half: number): string => half.toString(16).padStart(8, "0");
  return (toHex(high) + toHex(low)).slice(0, HEX_DIGITS);
}
