import { expect, test } from 'vitest';
import { admitRows } from '../../../src/market/admission/admission.js';

/** Times in New York in winter. A number among them moves on to that day of January 2024. */
function refusedOf(symbol, minutes, text) {
  let day = '08';
  const clocks = text.split(' ').flatMap((word) => (word.includes(':') ? { day, word } : ((day = word), [])));
  const rows = clocks.flatMap(({ day, word }, line) => {
    return [Date.parse(`2024-01-${day}T${word}-05:00`), line, 10, 12, 9, 11, 5, NaN];
  });
  const { bars, refused } = admitRows({ symbol, minutes }, Float64Array.from(rows), true);
  expect(bars.time.length + refused.length).toBe(clocks.length);
  return refused.map(({ line }) => clocks[line].word).join(' ');
}

test.each([
  [60, '13:30 14:30 15:30 15:47:13', '15:47:13'],
  [60, '13:30 14:30 15:30 15:47', '15:47'],
  [60, '13:30 14:30 15:30 15:45', '15:45'],
  [60, '13:30 14:30 15:47', '15:47'],
  [60, '14:30 15:30 09 09:47', '09:47'],
  [5, '15:50 15:55 09 09:32', '09:32'],
  [60, '12:30 13:30 13:47 14:30 14:47 15:30', '13:47 14:47'],
  [60, '12:30 13:30 14:00 14:30', '14:00'],
  [60, '14:30 15:30 15:47 09 14:30 15:30 15:47', '15:47 15:47'],
  [60, '13:30:02 14:30:01 15:30:03 15:47:13', '15:47:13'],
  [60, '09:30 10:00 10:30 11:00 11:30 12:00', '10:00 11:00 12:00'],
  [5, '15:35 15:40 15:45 15:47 15:50', '15:47'],
  [5, '15:35 15:40 15:47 15:50', '15:47'],
  [1, '15:45 15:46 15:47 15:47:13 15:48', '15:47:13'],
  [1, '15:46 15:47 15:47:02 15:48', '15:47:02'],
  [1, '15:46 15:47 15:47:58 15:48', '15:47:58'],
  [1, '10:00 10:01 15:47:13', '15:47:13'],
  [1, '15:42 15:43 15:44 15:45 15:46 15:47:02', '15:47:02'],
  [1, '15:46 15:47:02', '15:47:02'],
  [60, '14:30 15:30 16:30:03', '16:30:03'],
  [1, '15:47:13', '15:47:13'],
])('among %i-minute bars at %s, %s is refused', (minutes, times, refused) => {
  for (const symbol of ['ACME.US', 'ACME']) expect(refusedOf(symbol, minutes, times)).toBe(refused);
});

test.each([
  ['a short first bar', 60, '09:30 10:00 11:00'],
  ['a short first bar, and the bar so far', 60, '09:30 10:00'],
  ['extended hours', 60, '14:30 15:30 16:00 17:00'],
  ['the first bar after the close', 60, '14:30 15:30 16:00'],
  ['two short bars round the open', 60, '08:00 09:00 09:30 10:00 09 08:00 09:00 09:30 10:00'],
  ['a lunch break', 60, '09:30 10:30 11:30 13:00 14:00'],
  ['a closing auction', 30, '16:00 16:30 16:35 09 16:00 16:30 16:35'],
  ['a session that opens late', 60, '12:00 13:00 14:05 15:00 16:00'],
  ['a thin day of an odd length', 7, '09:30 09:37 09:44 09 09:51'],
  ['a thin day after a clock change', 240, '01:00 05:00 09 10:00'],
  ['a clock change', 240, '01:00 05:00 08:00 12:00 17:00 21:00'],
  ['wandering stamps', 60, '09:30:02 10:29:58 11:30 12:30:04'],
  ['a lone late stamp', 1, '09:30:01'],
  ['one late stamp', 1, '09:30 09:31 09:32:01 09:33 09:34'],
  ['stamps of last trades', 1, '09:30:59 09:31:41 09:32:59 09:33:00 09:34:59'],
])('%s: all are bars', (_, minutes, times) => {
  for (const symbol of ['ACME.US', 'ACME']) expect(refusedOf(symbol, minutes, times)).toBe('');
});

test("a calendar tells a round time in mid-session from a session's turn", () => {
  expect(refusedOf('ACME.US', 60, '13:30 14:30 15:00')).toBe('15:00');
  expect(refusedOf('ACME.US', 60, '09:30 10:30 11:45')).toBe('11:45');
  expect(refusedOf('ACME.US', 60, '09:00 09:30 10:00')).toBe('');
  // 15:15 and 15:30 in India.
  expect(refusedOf('ACME.NSE', 60, '03:45 04:45 05:00')).toBe('');
});
