import { setTimeout as sleep } from 'node:timers/promises';
import type { BarLayer, ConflictPolicy, WriteOutcome } from '../../market/bar-merge.js';
import type { BarBatch, BarRange, SeriesKey } from '../../market/bars.js';
import { codeOf } from '../../runtime/errors.js';
import type { Client, Database } from '../postgres/connection.js';
import { holdsOnly, listSeries, readBars, readLatest } from './stored-series.js';
import { retractBar, writeBars } from './write-bars.js';

export interface WriteOptions {
  onConflict: ConflictPolicy;
  /** Works out the outcomes, and writes nothing. */
  dryRun?: boolean;
}

/** Every read and write of stored bars, within one transaction. No other module knows their tables. */
export interface BarStore {
  /** Each stored series with its first and last time, in order of symbol and bar length. Quick at any size. */
  series(symbols?: string[]): Promise<BarRange[]>;
  /** The bars of each range. */
  read(ranges: BarRange[]): Promise<BarBatch[]>;
  /** A series' last bar, if it has any. */
  latest(series: SeriesKey): Promise<BarBatch | undefined>;
  /** Whether the bars of a range match `times` in number and in sum. It is quicker than reading them. */
  holdsOnly(range: BarRange, times: Float64Array): Promise<boolean>;
  /**
   * Anti-joins bars against what is stored, and writes the difference. Each entry of `series` is one series'
   * layers, none of them empty; two entries must not share a bar. Returns an outcome for each layer.
   */
  write(series: BarLayer[][], options: WriteOptions): Promise<WriteOutcome[][]>;
  /** Removes one bar, if it still has these values. */
  retract(bar: BarBatch): Promise<void>;
  /** It changes when the tables are made anew. */
  identity(): Promise<string>;
}

/** `client` is for what must commit together with the bars. */
export interface BarTransaction {
  client: Client;
  bars: BarStore;
}

/** unique_violation, deadlock_detected, serialization_failure: another load stored some of these bars first. */
const LOST_RACE = ['23505', '40P01', '40001'];
/** Each lost race means that another load got further, so this many would take a crowd. */
const MOST_ATTEMPTS = 50;
/** Statistics lag behind a bulk load, and would have Postgres scan the whole table for each range. */
const USE_THE_KEY = 'set local enable_seqscan = off; set local enable_bitmapscan = off; set local jit = off';

/** Runs `work` in a transaction. It runs again, and sees the other's bars, if another load gets in first. */
export async function withBars<T>(
  database: Database,
  work: (transaction: BarTransaction) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await database.transaction(async (client) => {
        await client.query(USE_THE_KEY);
        return work({ client, bars: storeOf(client) });
      });
    } catch (error) {
      if (!LOST_RACE.includes(codeOf(error) ?? '') || attempt === MOST_ATTEMPTS) throw error;
      await sleep(Math.random() * 20 * attempt);
    }
  }
}

function storeOf(client: Client): BarStore {
  return {
    series: (symbols) => listSeries(client, symbols),
    read: (ranges) => readBars(client, ranges),
    latest: (series) => readLatest(client, series),
    holdsOnly: (range, times) => holdsOnly(client, range, times),
    write: (series, options) => writeBars(client, series, options),
    retract: (bar) => retractBar(client, bar),
    identity: async () =>
      (
        await client.query<{ name: string }>(
          "select current_database() || ' ' || 'minute_bars'::regclass::oid as name",
        )
      ).rows[0].name,
  };
}
