import pg from 'pg';
import { INTRADAY_VALUES } from '../../market/bar-values.js';
import type { BarRange } from '../../market/bars.js';
import { isoDay } from '../../market/time.js';
import type { Client } from '../postgres/connection.js';
import { copyOut } from '../postgres/copy-out.js';
import type { BarTarget } from './copy-bars-out.js';
import { DAY_COLUMNS, DayDecoder } from './day-format.js';

/** Gives `take` the days that each range touches, in order. The decoder's `tag` is the range's place in the list. */
export async function copyDaysOut(
  client: Client,
  ranges: BarRange[],
  take: (day: DayDecoder) => void,
  locking: string = '',
): Promise<void> {
  const values = ranges.map(
    ({ symbol, first, last }, index) =>
      `(${index}, ${pg.escapeLiteral(symbol)}, date '${isoDay(first)}', date '${isoDay(last)}')`,
  );
  const sql = `select wanted.n, found.* from (values ${values.join(', ')}) wanted (n, symbol, first, last)
    cross join lateral (
      select ${DAY_COLUMNS} from minute_days stored
      where stored.symbol = wanted.symbol and day between first and last order by day offset 0 ${locking}
    ) found`;
  const decoder = new DayDecoder();
  await copyOut(client, sql, (view, at) => {
    decoder.decode(view, at);
    take(decoder);
  });
}

/** Streams the minute bars of each range, in time order, into its target. */
export function readDays(client: Client, ranges: BarRange[], targets: BarTarget[]): Promise<void> {
  return copyDaysOut(client, ranges, ({ tag, bars, length }) => {
    const [{ first, last }, target] = [ranges[tag], targets[tag]];
    // Rows that go to consecutive places are copied together, and mostly that is the whole day.
    let [start, place] = [0, -1];
    for (let row = 0; row <= length; row++) {
      const time = row < length ? bars.time[row] : NaN;
      const at = first <= time && time <= last ? target.rowFor(time) : -1;
      if (place >= 0 && at === place + row - start) continue;
      if (place >= 0)
        for (const name of INTRADAY_VALUES) target.bars[name].set(bars[name].subarray(start, row), place);
      start = row;
      place = at;
    }
  });
}

/** Hops through the key from one symbol to the next, unless the symbols are given. */
export async function listDaySeries(client: Client, symbols: string[] | undefined): Promise<BarRange[]> {
  const end = (place: (array: string) => string, direction: string): string =>
    `(select coalesce(extract(epoch from stamps[${place('stamps')}])::float8, (day - date '1970-01-01') * 86400.0::float8 + minutes[${place('minutes')}] * 60) * 1000
      from minute_days where symbol = series.symbol order by day ${direction} limit 1)`;
  const series = symbols
    ? 'select distinct unnest($1::text[]) collate "C" as symbol'
    : `select min(symbol) as symbol from minute_days
       union all select (select min(symbol) from minute_days where symbol > series.symbol) from series where symbol is not null`;
  const { rows } = await client.query<BarRange>(
    `with recursive series as (${series})
     select symbol, 1 as minutes, floor(${end(() => '1', 'asc')}) as first, ceil(${end((array) => `cardinality(${array})`, 'desc')}) as last from series`,
    symbols ? [symbols] : [],
  );
  return rows.filter(({ first }) => first !== null);
}
