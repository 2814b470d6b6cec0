import pg from 'pg';
import type { BarValue } from '../../market/bar-values.js';
import type { BarBatch, BarRange } from '../../market/bars.js';
import { getDate, getTimestamp } from '../postgres/binary-format.js';
import type { Client } from '../postgres/connection.js';
import { copyOut } from '../postgres/copy-out.js';
import {
  type BarTable,
  columnTime,
  DAILY_BARS,
  INTRADAY_BARS,
  isInDays,
  timeColumn,
  valueColumns,
} from './bar-tables.js';
import { readDays } from './read-days.js';

/** Says where a stored bar should go: its row in `bars`, or -1 to pass it over. */
export interface BarTarget {
  rowFor(time: number): number;
  readonly bars: BarBatch;
}

/** Streams the stored bars of each range, in time order, into its target.  */
export async function copyBarsOut(
  client: Client,
  table: BarTable,
  ranges: BarRange[],
  targets: BarTarget[],
): Promise<void> {
  if (isInDays(client, table)) return readDays(client, ranges, targets);
  const time = timeColumn(table);
  const wanted = ranges.map(
    ({ symbol, minutes, first, last }, index) =>
      `(${index}, ${pg.escapeLiteral(symbol)}, ${minutes}, ${table.timeType} '${columnTime(table, first)}', ${table.timeType} '${columnTime(table, last)}')`,
  );
  // NaN for null gives every row the same size.
  const sql = `select wanted.n, bars.* from (values ${wanted.join(', ')}) wanted (n, symbol, minutes, first, last)
    cross join lateral (
      select ${time}, ${valueColumns(table)
        .map((column) => `coalesce(${column}, 'NaN')`)
        .join(', ')} from ${table.name} stored
      where stored.symbol = wanted.symbol ${table === INTRADAY_BARS ? 'and stored.minutes = wanted.minutes' : ''}
        and ${time} between first and last
      order by ${time} offset 0
    ) bars`;

  const isDaily = table === DAILY_BARS;
  const valuesAt = 14 + (isDaily ? 4 : 8) + 4;
  const others = table.values.slice(5);
  await copyOut(client, sql, (view, at) => {
    const target = targets[view.getInt32(at + 6)];
    const row = target.rowFor(isDaily ? getDate(view, at + 14) : getTimestamp(view, at + 14));
    if (row >= 0) readValues(view, at + valuesAt, target.bars, row, others);
  });
}

/** The first five are written out, as a loop over them takes twice as long. */
function readValues(view: DataView, at: number, bars: BarBatch, row: number, others: BarValue[]): void {
  bars.open[row] = view.getFloat64(at);
  bars.high[row] = view.getFloat64(at + 12);
  bars.low[row] = view.getFloat64(at + 24);
  bars.close[row] = view.getFloat64(at + 36);
  bars.volume[row] = view.getFloat64(at + 48);
  for (let index = 0; index < others.length; index++)
    bars[others[index]][row] = view.getFloat64(at + 60 + index * 12);
}
