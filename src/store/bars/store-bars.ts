import { setTimeout as sleep } from 'node:timers/promises';
import { Arena } from '../../market/arena.js';
import {
  type BarLayer,
  BarMerge,
  BarState,
  type ConflictPolicy,
  type MergeOutcome,
} from '../../market/bar-merge.js';
import { type BarBatch, firstAtOrAfter } from '../../market/bars.js';
import { codeOf } from '../../runtime/errors.js';
import type { Client, Database } from '../postgres/connection.js';
import { BAR_TABLES, type BarTable, INTRADAY_BARS, tableFor, timeColumn, timeText } from './bar-tables.js';
import { copyBarsIn } from './copy-bars-in.js';
import { type BarTarget, copyBarsOut, USE_THE_KEY } from './copy-bars-out.js';

export interface StoreOptions {
  onConflict: ConflictPolicy;
  /** Works out the outcomes, and writes nothing. */
  dryRun?: boolean;
}

/** unique_violation, deadlock_detected, serialization_failure: another load stored some of these bars first. */
const LOST_RACE = ['23505', '40P01', '40001'];
/** Each lost race means that another load got further, so this many would take a crowd. */
const MOST_ATTEMPTS = 50;

/** A transaction for `storeBars`. `work` runs again, and sees the other's bars, if another load gets in first. */
export async function inBarTransaction<T>(
  database: Database,
  work: (client: Client) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await database.transaction(async (client) => {
        await client.query(USE_THE_KEY);
        return work(client);
      }, signal);
    } catch (error) {
      if (!LOST_RACE.includes(codeOf(error) ?? '') || attempt === MOST_ATTEMPTS) throw error;
      await sleep(Math.random() * 20 * attempt, undefined, { signal });
    }
  }
}

/**
 * Anti-joins bars against what is stored, and writes the difference. Each entry of `series` is one series'
 * layers, none of them empty; two entries must not share a bar. Returns an outcome for each layer.
 * Only stored bars within the incoming times are read, so loading new times costs one look-up.
 */
export async function storeBars(
  client: Client,
  series: BarLayer[][],
  { onConflict, dryRun }: StoreOptions,
): Promise<MergeOutcome[][]> {
  const outcomes: MergeOutcome[][] = [];
  const arena = new Arena();
  for (const table of BAR_TABLES) {
    const indexes = series.flatMap(([{ bars }], index) => (tableFor(bars.minutes) === table ? [index] : []));
    if (indexes.length === 0) continue;
    const merges = indexes.map((index) => new BarMerge(series[index], arena));
    const ranges = merges.map(({ times }, place) => {
      const { symbol, minutes } = series[indexes[place]][0].bars;
      return { symbol, minutes, first: times[0], last: times[times.length - 1] };
    });
    await copyBarsOut(
      client,
      table,
      ranges,
      merges.map((merge) => new StoredBars(merge)),
    );
    merges.forEach((merge, place) => (outcomes[indexes[place]] = merge.apply(onConflict)));
    if (dryRun) continue;

    const having = (state: number): BarMerge[] => merges.filter(({ states }) => states.includes(state));
    const [inserts, updates] = [having(BarState.toInsert), having(BarState.toUpdate)];
    if (inserts.length > 0) await copyBarsIn(client, table.name, table, inserts, BarState.toInsert);
    if (updates.length > 0) await overwrite(client, table, updates);
  }
  arena.release();
  return outcomes;
}

/** Removes one bar, if it still has these values. */
export async function retractBar(client: Client, bar: BarBatch): Promise<void> {
  const table = tableFor(bar.minutes);
  await client.query(
    `delete from ${table.name}
     where symbol = $1 and ${timeColumn(table)} = $2 and (open, high, low, close) = ($3, $4, $5, $6)
     ${table === INTRADAY_BARS ? `and minutes = ${bar.minutes}` : ''}`,
    [bar.symbol, timeText(table, bar.time[0]), bar.open[0], bar.high[0], bar.low[0], bar.close[0]],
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
