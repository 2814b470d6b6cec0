import {
  BAR_VALUES,
  type BarBatch,
  compareSeries,
  DAILY,
  newBarBatch,
  sliceBars,
} from '../../market/bars.js';
import type { Database } from '../postgres/connection.js';
import { BAR_TABLES, type BarTable, INTRADAY_BARS, MINUTE_BARS, tableFor, timeColumn } from './bar-tables.js';
import { type BarRange, type BarTarget, copyBarsOut, USE_THE_KEY } from './copy-bars-out.js';

/** Each stored series with its first and last time, in order of symbol and bar length. Quick at any table size. */
export async function listStoredSeries(
  database: Database,
  symbols: string[] | undefined,
  signal: AbortSignal,
): Promise<BarRange[]> {
  return database.transaction(async (client) => {
    await client.query(USE_THE_KEY);
    let series: BarRange[] = [];
    for (const table of BAR_TABLES)
      series = series.concat((await client.query<BarRange>(seriesQuery(table), [symbols ?? null])).rows);
    return series.sort(compareSeries);
  }, signal);
}

/** The stored bars of each range. */
export function readStoredBars(
  database: Database,
  ranges: BarRange[],
  signal?: AbortSignal,
): Promise<BarBatch[]> {
  return database.transaction(async (client) => {
    await client.query(USE_THE_KEY);
    const targets = ranges.map((range) => new GrowingBatch(range));
    for (const table of BAR_TABLES) {
      const own = targets.filter(({ range }) => tableFor(range.minutes) === table);
      if (own.length > 0)
        await copyBarsOut(
          client,
          table,
          own.map(({ range }) => range),
          own,
        );
    }
    return targets.map(({ bars, length }) => sliceBars(bars, 0, length));
  }, signal);
}

/** Hops through the key from one series to the next, instead of reading every bar. */
function seriesQuery(table: BarTable): string {
  const key = table.key.slice(0, -1).join(', ');
  const keyOf = (alias: string): string =>
    `(${table.key
      .slice(0, -1)
      .map((column) => `${alias}.${column}`)
      .join(', ')})`;
  const minutes = table === INTRADAY_BARS ? 'minutes' : table === MINUTE_BARS ? 1 : DAILY;
  const end = (direction: string): string =>
    `(select extract(epoch from ${timeColumn(table)})::float8 * 1000 from ${table.name} bars
      where ${keyOf('bars')} = ${keyOf('series')} order by ${timeColumn(table)} ${direction} limit 1)`;
  return `with recursive series as (
      (select ${key} from ${table.name} order by ${key} limit 1)
      union all
      select next.* from series cross join lateral (
        select ${key} from ${table.name} bars where ${keyOf('bars')} > ${keyOf('series')} order by ${key} limit 1
      ) next
    )
    select symbol, ${minutes} as minutes, floor(${end('asc')}) as first, ceil(${end('desc')}) as last
    from series where $1::text[] is null or symbol = any($1)`;
}

class GrowingBatch implements BarTarget {
  bars: BarBatch;
  length = 0;

  constructor(readonly range: BarRange) {
    this.bars = newBarBatch(range, 512);
  }

  rowFor(time: number): number {
    if (this.length === this.bars.time.length) {
      const larger = newBarBatch(this.range, this.length * 4);
      for (const column of ['time', ...BAR_VALUES] as const) larger[column].set(this.bars[column]);
      this.bars = larger;
    }
    this.bars.time[this.length] = time;
    return this.length++;
  }
}
