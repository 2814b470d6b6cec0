import { closeSync } from 'node:fs';
import { columnOf, VALUE_FACTS, valuesWhere } from '../../market/bar-values.js';
import { DAILY, firstAtOrAfter, uniteTimes } from '../../market/bars.js';
import { dayFromIso, isoDay, isoInstant } from '../../market/time.js';
import { openTempFile, readAt, writeTempFile } from '../../runtime/disk/temp-file.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { entryOf, groupBy } from '../../runtime/lists.js';
import { refuseLength, tickerOf, type Bundle, type ToolSeries } from './bundle.js';

const ADJUSTED = valuesWhere(({ adjust }) => adjust !== 'never');
const FIELDS = [...ADJUSTED.map(columnOf), 'factor'];

/**
 * Qlib's provider folder. A feature is 32-bit floats: its first place in the calendar, then a value for each place.
 * The calendar is known only at the end, so the series wait in a temporary file.
 */
export function qlibBundle(): Bundle {
  const fd = openTempFile();
  const waiting: { symbol: string; ticker: string; position: number; length: number }[] = [];
  let [calendar, minutes, size]: [Float64Array, number, number] = [new Float64Array(0), 0, 0];
  const textOf = (wall: number): string =>
    minutes === DAILY ? isoDay(wall) : isoInstant(wall).slice(0, 19).replace('T', ' ');

  return {
    keepsEarlier: false,
    add(series) {
      const { bars, ticker, wall } = series;
      if (bars.minutes !== (minutes ||= bars.minutes) || minutes > DAILY)
        throw refuseLength('qlib', bars, 'one length, up to 1d');
      calendar = uniteTimes([calendar, wall]);
      waiting.push({
        symbol: bars.symbol,
        ticker: ticker.toUpperCase(),
        position: size,
        length: wall.length,
      });
      for (const { buffer, byteOffset, byteLength } of [wall, ...adjustedColumns(series)]) {
        writeTempFile(fd, new Uint8Array(buffer, byteOffset, byteLength), size);
        size += byteLength;
      }
    },
    end(put, stays) {
      const frequency = minutes === DAILY ? 'day' : `${minutes}min`;
      const lists = new Map<string, string[]>([['all', []]]);
      const staysOf = groupBy(stays, ({ symbol }) => symbol);
      for (const { symbol, ticker, position, length } of waiting) {
        const columns = new Float64Array(length * (FIELDS.length + 1));
        readAt(fd, new Uint8Array(columns.buffer), position);
        const places = columns.subarray(0, length).map((wall) => firstAtOrAfter(calendar, wall));
        FIELDS.forEach((field, index) => {
          const values = new Float32Array(places.at(-1)! - places[0] + 2).fill(NaN);
          values[0] = places[0];
          places.forEach(
            (place, row) => (values[place - places[0] + 1] = columns[(index + 1) * length + row]),
          );
          put(`features/${ticker.toLowerCase()}/${field}.${frequency}.bin`, new Uint8Array(values.buffer));
        });
        for (const { index, first, last } of [
          { index: 'all', first: null, last: null },
          ...(staysOf.get(symbol) ?? []),
        ]) {
          const from = Math.max(columns[0], first ? dayFromIso(first)! : -Infinity);
          const to = Math.min(columns[length - 1], last ? dayFromIso(last)! + DAY_MS - MINUTE_MS : Infinity);
          const name = tickerOf(index.replace(/\.INDX$/, '')).toLowerCase();
          if (from <= to) entryOf(lists, name, () => []).push(`${ticker}\t${textOf(from)}\t${textOf(to)}\n`);
        }
      }
      put(`calendars/${frequency}.txt`, Array.from(calendar, (wall) => `${textOf(wall)}\n`).join(''));
      for (const [name, lines] of lists) put(`instruments/${name}.txt`, lines.join(''));
    },
    close: () => closeSync(fd),
  };
}

/** Qlib holds adjusted prices, and a factor that gives the traded ones back. */
function adjustedColumns({ bars, steps }: ToolSeries): Float64Array[] {
  const factors = new Float64Array(bars.time.length).fill(1);
  for (const { row, split, dividendFactor } of steps.toReversed())
    factors.fill((factors[row] * dividendFactor) / split, 0, row);
  const adjusted = ADJUSTED.map((name) =>
    VALUE_FACTS[name].adjust === 'as-price'
      ? bars[name].map((price, row) => price * factors[row])
      : bars[name].map((shares, row) => shares / factors[row]),
  );
  return [...adjusted, factors];
}
