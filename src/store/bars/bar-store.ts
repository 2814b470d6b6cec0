import { setTimeout as sleep } from 'node:timers/promises';
import type { Arena } from '../../market/arena.js';
import type { BarBatch, BarRange, SeriesKey } from '../../market/bars.js';
import type { BarLayer } from '../../market/changes/bar-merge.js';
import type { UndoOrder } from '../../market/changes/plan-undo.js';
import type { ChangeKey, Origin, WriteOptions, WriteOutcome } from '../../market/changes/writes.js';
import { symbolsOf } from '../../market/symbols.js';
import { codeOf } from '../../runtime/errors.js';
import type { Client, Database } from '../postgres/connection.js';
import { BAR_TABLES, notePacking } from './bar-tables.js';
import { lastDisturbance, listChanges, timesHeld } from './change-log.js';
import { type BarVersion, lengthsEver, listSeriesAsOf, readBarsAsOf, readVersions } from './past-bars.js';
import { eachHoldsOnly, listSeries, type RangeWithTimes, readBars, readLatest } from './stored-series.js';
import { timesFrom } from './times-from.js';
import { undoChanges, type Undone } from './undo-changes.js';
import { removeBars, writeBars } from './write-bars.js';

/** Every read and write of stored bars, within one transaction. No other module knows their tables. */
export interface BarStore {
  /** Each stored series with its first and last time, in order of symbol and bar length. Quick at any size. */
  series(symbols?: string[]): Promise<BarRange[]>;
  /** The bars of each range. */
  read(ranges: BarRange[], arena?: Arena): Promise<BarBatch[]>;
  /** A series' last bar, if it has any. */
  latest(series: SeriesKey): Promise<BarBatch | undefined>;
  /** Whether the bars of a range match `times` in number and in sum. It is quicker than reading them. */
  holdsOnly(range: BarRange, times: Float64Array): Promise<boolean>;
  /** The same for many ranges at once. */
  eachHoldsOnly(ranges: RangeWithTimes[]): Promise<boolean[]>;
  /**
   * Anti-joins bars against what is stored, and writes the difference. Each entry of `series` is one series'
   * layers, none of them empty; two entries must not share a bar. Returns an outcome for each layer.
   */
  write(series: BarLayer[][], options: WriteOptions): Promise<WriteOutcome[][]>;
  /** Removes those of the bars that are stored with just these values, and counts them. */
  remove(batches: BarBatch[], origin: Origin): Promise<number>;
  /** The bar lengths that a symbol has or has had, shortest first. */
  lengthsEver(symbol: string): Promise<number[]>;
  /** Every state that a bar has had, newest first. */
  versions(series: SeriesKey, time: number): Promise<BarVersion[]>;
  /** The rows of the history that these authors made, oldest first. */
  changesBy(authors: { id: number; run: number }[]): Promise<ChangeKey[]>;
  /** The times in one of those rows whose bars are still this author's. */
  timesHeld(change: ChangeKey, author: number): Promise<Float64Array>;
  /** Those of these ascending times whose stored bars were last written by an author of this name. */
  timesFrom(name: string, series: SeriesKey, times: Float64Array): Promise<Float64Array>;
  /** Takes back what the targets did in these rows. The transaction must be `isRewriting`. */
  undo(changes: ChangeKey[], order: Omit<UndoOrder, 'author'>, origin: Origin | undefined): Promise<Undone>;
  /** The id of the last change that overwrote or removed bars. It waits for those that are under way. */
  lastDisturbance(): Promise<number>;
  /** It changes when the tables are made anew. */
  identity(): Promise<string>;
}

/** `client` is for what must commit together with the bars. */
export interface BarTransaction {
  client: Client;
  bars: BarStore;
}

export interface Access {
  /** An instant: `series` and `read` give the bars as they stood then. */
  asOf?: number;
  /** For an undo or a rename, which sees one state of the bars and their history, and waits for loads' transactions. */
  isRewriting?: boolean;
  /** Sees one state of the bars and their history. */
  isConsistent?: boolean;
}

/** For a reader that must know whether they have been emptied or swapped. */
export const BAR_TABLE_NAMES = BAR_TABLES.map(({ name }) => name);

/** unique_violation, deadlock_detected, serialization_failure: another load stored some of these bars first. */
const LOST_RACE = ['23505', '40P01', '40001'];
/** Each lost race means that another load got further, so this many would take a crowd. */
const MOST_ATTEMPTS = 50;
/** Statistics lag behind a bulk load, and would have Postgres scan the whole table for each range. */
const USE_THE_KEY =
  'set local enable_seqscan = off; set local enable_bitmapscan = off; set local enable_mergejoin = off; set local enable_hashjoin = off; set local jit = off';

/** Runs `work` in a transaction. It runs again, and sees the other's bars, if another load gets in first. */
export async function withBars<T>(
  database: Database,
  work: (transaction: BarTransaction) => Promise<T>,
  access: Access = {},
): Promise<T> {
  const { asOf, isRewriting, isConsistent = isRewriting || asOf !== undefined } = access;
  const statements = [
    USE_THE_KEY,
    // The lock also keeps the packing from changing.
    `lock table bar_history in ${isRewriting ? 'share' : 'access share'} mode`,
    "select relkind = 'v' as compact from pg_class where oid = 'minute_bars'::regclass",
  ];
  for (let attempt = 1; ; attempt++) {
    try {
      return await database.transaction(
        (client, { rows }) => {
          notePacking(client, rows[0].compact);
          return work({ client, bars: storeOf(client, access) });
        },
        { isConsistent, statements },
      );
    } catch (error) {
      if (!LOST_RACE.includes(codeOf(error) ?? '') || attempt === MOST_ATTEMPTS) throw error;
      await sleep(Math.random() * 20 * attempt);
    }
  }
}

/** Every symbol that has bars, or every one among these. */
export async function storedSymbols(database: Database, among?: string[]): Promise<string[]> {
  return symbolsOf(await withBars(database, ({ bars }) => bars.series(among)));
}

function storeOf(client: Client, { asOf, isRewriting = false }: Access): BarStore {
  let hasTurn = isRewriting;
  const inTurn = async <T>(origin: Origin | undefined, write: () => Promise<T>): Promise<T> => {
    if (origin && !hasTurn) await client.query('lock table bar_history in row exclusive mode');
    hasTurn ||= !!origin;
    return write();
  };
  const holdOnly = async (ranges: RangeWithTimes[]): Promise<boolean[]> =>
    asOf === undefined ? eachHoldsOnly(client, ranges) : ranges.map(() => false);
  return {
    series: (symbols) =>
      asOf === undefined ? listSeries(client, symbols) : listSeriesAsOf(client, symbols, asOf),
    read: (ranges, arena) =>
      asOf === undefined ? readBars(client, ranges, arena) : readBarsAsOf(client, ranges, asOf),
    latest: (series) => readLatest(client, series),
    holdsOnly: async (range, times) => (await holdOnly([{ ...range, times }]))[0],
    eachHoldsOnly: holdOnly,
    write: (series, options) => inTurn(options.origin, () => writeBars(client, series, options)),
    remove: (batches, origin) => inTurn(origin, () => removeBars(client, batches, origin)),
    lengthsEver: (symbol) => lengthsEver(client, symbol),
    versions: (series, time) => readVersions(client, series, time),
    changesBy: (authors) => listChanges(client, authors),
    timesHeld: (change, author) => timesHeld(client, change, author),
    timesFrom: (name, series, times) => timesFrom(client, name, series, times),
    undo: (changes, order, origin) => undoChanges(client, changes, order, origin),
    lastDisturbance: () => lastDisturbance(client),
    identity: async () =>
      (
        await client.query<{ name: string }>(
          "select current_database() || ' ' || identity as name from bar_history",
        )
      ).rows[0].name,
  };
}
