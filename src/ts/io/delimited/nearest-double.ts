// Decimal digits to the nearest double, without a string.

/** Up to here, a power of ten is exact in a double. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Splits a double into a high and a low half, whose products with other halves are exact. */
const SPLITTER = 2 ** 27 + 1;

/** The rounding error of a product, a·b − fl(a·b), exactly (Dekker). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** (digits × shift + tail) × 10^power, correctly rounded. NaN where that takes more precision. */
export function nearestDouble(digits: number, shift: number, tail: number, power: number): number {
  if (digits >= 2 ** 53 || Math.abs(power) >= POWERS.length) return Number.NaN;
  const scale = POWERS[Math.abs(power)] as number;
  // With exact digits and an exact power, one operation rounds correctly (Clinger).
  if (shift === 1) return power < 0 ? digits / scale : digits * scale;
  if (power >= 0 || shift > 1e9) return Number.NaN;
  // Otherwise the value is quotient + correction, where the correction gathers the tail and the
  // exact rounding errors of the product and of the division.
  const high = digits * shift;
  const quotient = high / scale;
  const remainder = high - quotient * scale - productError(quotient, scale);
  const correction = (remainder + productError(digits, shift) + tail) / scale;
  // The correction's error is far below this margin, so only a near tie between two doubles fails.
  const margin = quotient * 2 ** -80;
  const value = quotient + (correction + margin);
  return value === quotient + (correction - margin) ? value : Number.NaN;
}
