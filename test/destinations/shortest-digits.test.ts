import { expect, test } from 'vitest';
import { WIDEST_VALUE, writeDouble } from '../../src/destinations/text/write-values.js';
import { seededRandom } from '../../src/market/random.js';

test('computed doubles are written as String() writes them', () => {
  const random = seededRandom(3);
  const whole = (below) => 1 + Math.floor(random() * below);
  const near = (value) => value * (1 + (whole(41) - 21) * 2 ** -53);
  const kinds = [
    () => (random() + random() / 2 ** 32 - 0.5) * 10 ** (whole(19) - 8),
    () => (whole(1e5) / whole(1e5)) * 100,
    () => whole(1e9) / 2 ** whole(40),
    () => near(10 ** (whole(17) - 8)),
    () => near(2 ** (whole(52) - 21)),
    () => near(whole(1e9) / 10 ** whole(14)),
  ];
  const bytes = Buffer.alloc(WIDEST_VALUE);
  const out = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let round = 0; round < 300_000; round++) {
    const value = kinds[round % kinds.length]();
    const text = bytes.toString('latin1', 0, writeDouble(out, 0, value));
    if (text !== String(value)) expect(text).toBe(String(value));
  }
});
