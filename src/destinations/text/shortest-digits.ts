/** The last result of `findDigits`: 9 digits, 8 more, and the first one's power of ten. */
export const digits = { high: 0, low: 0, exponent: 0 };

/** Up to 1e22 these are exact. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Splits a double into halves whose products are exact (Dekker). */
const SPLITTER = 2 ** 27 + 1;
/** Far above the rounding error of `rest`. */
const DOUBT = 1e-6;
const bits = new DataView(new ArrayBuffer(8));

/**
 * Finds the digits that String() gives a positive double under 1e9, padded to 17 with zeros. It scales the
 * double exactly to 17 digits, and takes the roundest number nearer to it than to its neighbours.
 * False where that is too close to call.
 */
export function findDigits(size: number): boolean {
  if (size < 1e-5) return false;
  bits.setFloat64(0, size);
  const top = bits.getInt32(0);
  // The neighbours of a power of two are not equally far.
  if ((top & 0xfffff) === 0 && bits.getInt32(4) === 0) return false;
  // 1233 / 4096 is log10(2).
  let power = 16 - ((((top >> 20) - 1023) * 1233) >> 12);
  if (size * POWERS[power] >= 1e17) power--;
  const scale = POWERS[power];
  bits.setInt32(0, (top & 0x7ff00000) - (53 << 20));
  bits.setInt32(4, 0);
  const reach = bits.getFloat64(0) * scale;

  const product = size * scale;
  const sizeHigh = upperHalf(size);
  const scaleHigh = upperHalf(scale);
  const sizeLow = size - sizeHigh;
  const scaleLow = scale - scaleHigh;
  const error =
    sizeHigh * scaleHigh - product + sizeHigh * scaleLow + sizeLow * scaleHigh + sizeLow * scaleLow;
  const high = Math.floor(product / 1e8);
  const rest = product - high * 1e8 + error;

  // `reach` is between 0.55 and 11.2: it takes in one whole number at least, and one multiple of 100 at most.
  for (let step = 100; step >= 1; step /= 10) {
    const low = Math.floor(rest / step + 0.5) * step;
    const distance = Math.abs(low - rest);
    if (distance > reach + DOUBT) continue;
    if (distance > Math.min(reach, step / 2) - DOUBT || low < 0 || low >= 1e8) return false;
    digits.high = high | 0;
    digits.low = low | 0;
    digits.exponent = 16 - power;
    return high >= 1e8 && high < 1e9;
  }
  return false;
}

function upperHalf(value: number): number {
  const spread = SPLITTER * value;
  return spread - (spread - value);
}
