import type { Arena } from '../../market/arena.js';
import { BAR_VALUES } from '../../market/bar-values.js';
import {
  type BarBatch,
  type BarRange,
  compareSeries,
  DAILY,
  newBarBatch,
  type SeriesKey,
  sliceBars,
} from '../../market/bars.js';
import { groupBy } from '../../runtime/lists.js';
import { together } from '../postgres/client-calls.js';
import type { Client } from '../postgres/connection.js';
import { columnsOf } from '../postgres/sql-text.js';
import {
  BAR_TABLES,
  type BarTable,
  columnTime,
  INTRADAY_BARS,
  isInDays,
  isSeries,
  MINUTE_BARS,
  tableFor,
  timeColumn,
} from './bar-tables.js';
import { type BarTarget, copyBarsOut } from './copy-bars-out.js';
import { listDaySeries } from './read-days.js';

export interface RangeWithTimes extends BarRange {
  times: Float64Array;
}

export async function listSeries(client: Client, symbols: string[] | undefined): Promise<BarRange[]> {
  const lists = await together(client, () =>
    BAR_TABLES.map(async (table) =>
      isInDays(client, table)
        ? listDaySeries(client, symbols)
        : (await client.query<BarRange>(seriesQuery(table), [symbols ?? null])).rows,
    ),
  );
  return lists.flat().sort(compareSeries);
}

export async function readBars(client: Client, ranges: BarRange[], arena?: Arena): Promise<BarBatch[]> {
  const targets = ranges.map((range) => new GrowingBatch(range, arena));
  for (const [table, own] of groupBy(targets, ({ range }) => tableFor(range.minutes)))
    await copyBarsOut(
      client,
      table,
      own.map(({ range }) => range),
      own,
    );
  return targets.map(({ bars, length }) => sliceBars(bars, 0, length));
}

export async function readLatest(client: Client, series: SeriesKey): Promise<BarBatch | undefined> {
  const table = tableFor(series.minutes);
  if (isInDays(client, table)) {
    const [range] = await listDaySeries(client, [series.symbol]);
    return range && (await readBars(client, [{ ...range, first: range.last - 1 }]))[0];
  }
  const { rows } = await client.query<{ time: number | null }>(
    `select extract(epoch from max(${timeColumn(table)}))::float8 * 1000 as time from ${table.name} where ${isSeries(series)}`,
    [series.symbol],
  );
  const [{ time }] = rows;
  if (time === null) return undefined;
  return (await readBars(client, [{ ...series, first: Math.floor(time), last: Math.ceil(time) }]))[0];
}

/** It needs only the table's key. */
export async function eachHoldsOnly(client: Client, ranges: RangeWithTimes[]): Promise<boolean[]> {
  const matching = new Set<RangeWithTimes>();
  for (const [table, own] of groupBy(ranges, ({ minutes }) => tableFor(minutes))) {
    // Days are as quick to read as to count.
    if (isInDays(client, table)) continue;
    const time = timeColumn(table);
    const { rows } = await client.query<{ count: number; seconds: number }>(
      `select found.* from unnest($1::text[], $2::integer[], $3::${table.timeType}[], $4::${table.timeType}[])
         with ordinality wanted (symbol, minutes, first, last, n)
       cross join lateral (
         select count(*), coalesce(sum(date_part('epoch', ${time})), 0) as seconds from ${table.name} stored
         where stored.symbol = wanted.symbol ${table === INTRADAY_BARS ? 'and stored.minutes = wanted.minutes' : ''}
           and ${time} between first and last
       ) found order by n`,
      [
        ...columnsOf(own, 'symbol', 'minutes'),
        ...(['first', 'last'] as const).map((end) => own.map((range) => columnTime(table, range[end]))),
      ],
    );
    own.forEach((range, index) => {
      const seconds = range.times.reduce((sum, ms) => sum + ms / 1000, 0);
      if (rows[index].count === range.times.length && rows[index].seconds === seconds) matching.add(range);
    });
  }
  return ranges.map((range) => matching.has(range));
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

  constructor(
    readonly range: BarRange,
    private readonly arena?: Arena,
  ) {
    this.bars = newBarBatch(range, 16, arena);
  }

  rowFor(time: number): number {
    if (this.length === this.bars.time.length) {
      const larger = newBarBatch(this.range, this.length * 4, this.arena);
      for (const column of ['time', ...BAR_VALUES] as const) larger[column].set(this.bars[column]);
      this.bars = larger;
    }
    this.bars.time[this.length] = time;
    return this.length++;
  }
}
