import { Arena } from '../../market/arena.js';
import {
  type BarLayer,
  BarMerge,
  BarState,
  type ConflictPolicy,
  type WriteOutcome,
} from '../../market/bar-merge.js';
import { type BarBatch, firstAtOrAfter, rangeOf } from '../../market/bars.js';
import type { Client } from '../postgres/connection.js';
import { BAR_TABLES, type BarTable, columnTime, isSeries, tableFor, timeColumn } from './bar-tables.js';
import { copyBarsIn } from './copy-bars-in.js';
import { type BarTarget, copyBarsOut } from './copy-bars-out.js';

/** Only stored bars within the incoming times are read, so loading new times costs one look-up. */
export async function writeBars(
  client: Client,
  series: BarLayer[][],
  { onConflict, dryRun }: { onConflict: ConflictPolicy; dryRun?: boolean },
): Promise<WriteOutcome[][]> {
  const outcomes: WriteOutcome[][] = [];
  const arena = new Arena();
  for (const table of BAR_TABLES) {
    const indexes = series.flatMap(([{ bars }], index) => (tableFor(bars.minutes) === table ? [index] : []));
    if (indexes.length === 0) continue;
    const merges = indexes.map((index) => new BarMerge(series[index], arena));
    const ranges = merges.map(({ times }, place) =>
      rangeOf({ ...series[indexes[place]][0].bars, time: times }),
    );
    await copyBarsOut(
      client,
      table,
      ranges,
      merges.map((merge) => new StoredBars(merge)),
    );
    merges.forEach((merge, place) => {
      const { symbol, minutes } = ranges[place];
      outcomes[indexes[place]] = merge.apply(onConflict).map((outcome) => ({ ...outcome, symbol, minutes }));
    });
    if (dryRun) continue;

    const having = (state: number): BarMerge[] => merges.filter(({ states }) => states.includes(state));
    const [inserts, updates] = [having(BarState.toInsert), having(BarState.toUpdate)];
    if (inserts.length > 0) await copyBarsIn(client, table.name, table, inserts, BarState.toInsert);
    if (updates.length > 0) await overwrite(client, table, updates);
  }
  arena.release();
  return outcomes;
}

export async function retractBar(client: Client, bar: BarBatch): Promise<void> {
  const table = tableFor(bar.minutes);
  await client.query(
    `delete from ${table.name}
     where ${isSeries(bar)} and ${timeColumn(table)} = $2 and (open, high, low, close) = ($3, $4, $5, $6)`,
    [bar.symbol, columnTime(table, bar.time[0]), bar.open[0], bar.high[0], bar.low[0], bar.close[0]],
  );
}

class StoredBars implements BarTarget {
  private next = 0;

  constructor(private readonly merge: BarMerge) {}

  get bars(): BarBatch {
    return this.merge.bars;
  }

  rowFor(time: number): number {
    const { times, states } = this.merge;
    const row = times[this.next] === time ? this.next : firstAtOrAfter(times, time);
    if (times[row] !== time) return -1;
    states[row] = BarState.stored;
    this.next = row + 1;
    return row;
  }
}

async function overwrite(client: Client, table: BarTable, merges: BarMerge[]): Promise<void> {
  const columns = [...table.key, ...table.values].join(', ');
  await client.query(
    `create temporary table changed_bars as select ${columns} from ${table.name} with no data`,
  );
  await copyBarsIn(client, 'changed_bars', table, merges, BarState.toUpdate);
  await client.query(
    `insert into ${table.name} (${columns}) select * from changed_bars
     on conflict (${table.key.join(', ')}) do update set ${table.values.map((column) => `${column} = excluded.${column}`).join(', ')};
     drop table changed_bars`,
  );
}
