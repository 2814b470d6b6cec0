import { closeSync } from 'node:fs';
import { firstTimeOn, seriesId, type SeriesKey } from '../../market/bars.js';
import { indexSymbols } from '../../market/indices.js';
import { didYouMean } from '../../market/near-symbols.js';
import {
  type BarSeries,
  type Piece,
  storedPieceMs,
  storedRowsIn,
  type TableFacts,
  type TimeWindow,
} from '../../market/pieces.js';
import type { RecordKind } from '../../market/rows.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { withExchange } from '../../market/symbols.js';
import { type AsOf, dayFromIso, startOfDay } from '../../market/time.js';
import type { Input, PieceReader } from '../../operators/operator.js';
import { DAY_MS } from '../../runtime/durations.js';
import { ServiceError, UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import { planPieces } from '../../sources/files/read/pieces.js';
import { readSources } from '../../sources/files/read/read-sources.js';
import type { FileReading, TableReading } from '../../sources/files/read/readings.js';
import { openSpool } from '../../sources/files/read/spool.js';
import { namesTopic } from '../../sources/kafka/topic-source.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Reading } from '../database/reading.js';
import { actionsInput } from './actions-input.js';
import { type PiecePlace, readerOf, storedReader } from './piece-reader.js';

/** Which bars a command works on. With no sources they come from the database. */
export interface BarSelection {
  sources: string[];
  /** For the database, `interval` picks one bar length, and `exchange` completes the symbols. */
  reading: ReadingOptions & ClockOptions;
  /** These two narrow the database. */
  symbols?: string[];
  indices?: string[];
  /** Dates, both included, in the zone of each symbol's exchange; failing that --tz, or UTC. */
  from?: string;
  to?: string;
  /** The database as it stood then. */
  asOf?: AsOf;
}

export interface OpenInput extends Input {
  selection: BarSelection;
  place: PiecePlace;
  /** For files. Their faults are not reported yet: see `reportReadings`. */
  readings: FileReading[];
  pool: WorkerPool;
  /** For the main thread. */
  reader(): Promise<PieceReader>;
  /** The one state that the run reads. It connects, and loads the driver, when it is first called. */
  database(): Promise<Database>;
  /** The same database as it is now, for what the run stores. */
  writableDatabase(): Promise<Database>;
  /** Call it once nothing more will be read, since the state's snapshot holds up vacuum. */
  endReading(): Promise<void>;
}

/** Finds the rows, and parses them if they are in files or a topic. Workers then fetch them piece by piece. */
export async function openInput(
  run: Run,
  selection: BarSelection,
  { workers, kind = 'bars' }: { workers?: number; kind?: RecordKind },
): Promise<OpenInput> {
  const { sources, reading, indices, from, to } = selection;
  if (from && to && from > to) throw new UsageError(`--from ${from} is after --to ${to}.`);
  let opening: Promise<Reading> | undefined;
  const stored = (): Promise<Reading> =>
    (opening ??= import('../database/reading.js').then(({ Reading }) => Reading.of(run)));
  const database = async (): ReturnType<Reading['view']> => (await stored()).view();
  const splits: Input['splits'] = async (symbols) =>
    (await import('../../store/feeds/stored-splits.js')).readStoredSplits(await database(), symbols);
  const pool = new WorkerPool(run, { workers });
  const common = {
    selection,
    pool,
    database,
    writableDatabase: async (): Promise<Database> => (await stored()).writable(),
    endReading: async (): Promise<void> => (await opening)?.end(),
    splits,
    isStored: sources.length === 0,
  };
  if (common.isStored) {
    await checkReadingOptions(reading, 'bars', []);
    const view = await database();
    const asOf =
      selection.asOf &&
      (await (await import('../../store/history/history-queries.js')).resolveAsOf(view, selection.asOf));
    const reader = (): Promise<PieceReader> => storedReader(view, asOf);
    return {
      ...common,
      place: { url: view.url, snapshot: view.snapshot, asOf },
      reader,
      actions: actionsInput(database, reader),
      series: intoSeries(await storedPieces(run, view, selection, asOf), selection),
      readings: [],
      tables: [],
    };
  }
  if (indices?.length)
    throw new UsageError('--index picks symbols from the database, so it cannot go with files.');
  if (selection.asOf)
    throw new UsageError('--as-of reads the database as it was, so it cannot go with files.');
  const spool = openSpool();
  // No thread may still use the file when its number is free for another.
  run.defer(() => pool.close().then(() => closeSync(spool.fd)));
  const readings = namesTopic(sources)
    ? await (await import('../../sources/kafka/read-topic.js')).readTopic(run, sources[0], reading, spool)
    : await readSources(run, pool, sources, { kind, options: reading, spool });
  const tables = readings.flatMap((each) => each.tables);
  for (const { file, tables } of readings) {
    const tz = file.options?.tz;
    if (tz)
      for (const { symbol } of tables.flatMap(({ blocks }) => blocks))
        (reading.zones ??= new Map()).set(symbol, tz);
  }
  const reader = (): Promise<PieceReader> => readerOf({ spool });
  return {
    ...common,
    place: { spool },
    reader,
    actions: actionsInput(database, reader),
    series: intoSeries(planPieces(tables), selection),
    readings,
    tables: tables.map(factsOf),
  };
}

function factsOf({ name, blocks, layout }: TableReading): TableFacts {
  const hasQuotes = !!layout?.columns.some(({ role }) => role === 'bid' || role === 'ask');
  return { name, blocks, repeats: layout?.repeats, hasQuotes };
}

async function storedPieces(
  run: Run,
  database: Database,
  selection: BarSelection,
  asOf?: number,
): Promise<Piece[]> {
  const { reading, indices = [] } = selection;
  const { storedSymbols, withBars } = await import('../../store/bars/bar-store.js');
  const { symbolsOfIndices } = await import('../../store/indices/index-symbols.js');
  const named = (selection.symbols ?? []).map((symbol) => withExchange(symbol, reading.exchange));
  const members =
    indices.length > 0
      ? await symbolsOfIndices(database, indexSymbols(indices), selection, (problem) => run.warn(problem))
      : [];
  const wanted = named.length + indices.length > 0 ? [...named, ...members] : undefined;
  const stored = (await withBars(database, ({ bars }) => bars.series(wanted), { asOf })).filter(
    ({ minutes }) => minutes === (reading.interval ?? minutes),
  );
  const { describeHalfRename, halfRenames } = await import('../../store/history/half-renamed.js');
  for (const rename of await halfRenames(database, wanted)) {
    const message = describeHalfRename(rename);
    // One name alone has only some of the bars.
    if (wanted && !(wanted.includes(rename.from) && wanted.includes(rename.to)))
      throw new ServiceError(message);
    run.warn({ source: rename.from, message });
  }
  const missing = named.filter((symbol) => !stored.some((series) => series.symbol === symbol));
  if (missing.length > 0) {
    const known = await storedSymbols(database);
    for (const source of missing)
      run.fail({
        source,
        message: `The database has no such bars.${didYouMean(source, known) || ' Symbols are spelled as stored, such as AAPL.US.'}`,
      });
  }

  return stored.flatMap(({ symbol, minutes, first, last }) => {
    const span = storedPieceMs(minutes);
    const start = startOfDay(first);
    const window = windowOf({ symbol, minutes }, selection);
    return Array.from({ length: Math.floor((last - start) / span) + 1 }, (_, index): Piece => {
      const [from, to] = [start + index * span, Math.min(start + (index + 1) * span, last + 1)];
      // Only what --from and --to leave counts, so that a short stretch of many long series makes few tasks.
      const rows = storedRowsIn({ minutes, from: Math.max(from, window.from), to: Math.min(to, window.to) });
      return { symbol, minutes, from, to, rows, blocks: [] };
    });
  });
}

function intoSeries(pieces: Piece[], selection: BarSelection): BarSeries[] {
  const series: BarSeries[] = [];
  for (const piece of pieces) {
    const { symbol, minutes } = piece;
    if (series.length === 0 || seriesId(series.at(-1)!) !== seriesId(piece))
      series.push({ symbol, minutes, window: windowOf(piece, selection), pieces: [] });
    series.at(-1)!.pieces.push(piece);
  }
  return series;
}

function windowOf({ symbol, minutes }: SeriesKey, { from, to, reading }: BarSelection): TimeWindow {
  const startOf = (day: number): number => firstTimeOn(day, minutes, clockOfSymbol(symbol, reading).zone);
  return {
    from: from ? startOf(dayFromIso(from)!) : -Infinity,
    to: to ? startOf(dayFromIso(to)! + DAY_MS) : Infinity,
  };
}
