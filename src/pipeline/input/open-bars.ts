import { DAILY, seriesId, type SeriesKey } from '../../market/bars.js';
import { indexSymbols } from '../../market/indices.js';
import { type BarSeries, type Piece, PIECE_ROWS, type TimeWindow } from '../../market/pieces.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { withExchange } from '../../market/symbols.js';
import { dayFromIso, startOfDay } from '../../market/time.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { checkReadingOptions } from '../../sources/files/read/check-options.js';
import { planPieces } from '../../sources/files/read/pieces.js';
import { readSources } from '../../sources/files/read/read-sources.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import { namesTopic } from '../../sources/kafka/topic-source.js';
import type { Database } from '../../store/postgres/connection.js';
import type { BarStore } from './bar-pieces.js';

/** Which bars a command works on. With no sources they come from the database. */
export interface BarSelection {
  sources: string[];
  /** For the database, `interval` picks one bar length, and `exchange` completes the symbols. */
  reading: ReadingOptions;
  /** These two narrow the database. */
  symbols?: string[];
  indices?: string[];
  /** Dates, both included, in the zone of each symbol's exchange; failing that --tz, or UTC. */
  from?: string;
  to?: string;
}

export interface BarSource {
  store: BarStore;
  /** In order of symbol and bar length. */
  series: BarSeries[];
  /** For files. Their faults are not reported yet: see `reportReadings`. A piece's blocks index their tables, in order. */
  readings: FileReading[];
  /** For the database. */
  database?: Database;
}

/** Finds the bars, and parses them if they are in files. Workers then fetch them with `readPieces`. */
export async function openBars(run: Run, pool: WorkerPool, selection: BarSelection): Promise<BarSource> {
  const { sources, reading, indices, from, to } = selection;
  if (from && to && from > to) throw new UsageError(`--from ${from} is after --to ${to}.`);
  if (sources.length === 0) return openStoredBars(run, selection);
  if (indices?.length)
    throw new UsageError('--index picks symbols from the database, so it cannot go with files.');
  const { spool, readings } = namesTopic(sources)
    ? await (await import('../../sources/kafka/read-topic.js')).readTopic(run, sources[0], reading)
    : await readSources(run, pool, sources, 'bars', reading);
  return {
    store: { spool },
    series: intoSeries(planPieces(readings.flatMap(({ tables }) => tables)), selection),
    readings,
  };
}

async function openStoredBars(run: Run, selection: BarSelection): Promise<BarSource> {
  const { reading, indices = [] } = selection;
  await checkReadingOptions(reading, 'bars', []);
  const [{ openDatabase }, { listStoredSeries }, { symbolsOfIndices }] = await Promise.all([
    import('../../store/open-database.js'),
    import('../../store/bars/stored-series.js'),
    import('../../store/indices/index-symbols.js'),
  ]);
  const database = await openDatabase(run);
  const named = (selection.symbols ?? []).map((symbol) => withExchange(symbol, reading.exchange));
  const members =
    indices.length > 0
      ? await symbolsOfIndices(database, indexSymbols(indices), selection, run.signal, (problem) =>
          run.warn(problem),
        )
      : [];
  const wanted = named.length + indices.length > 0 ? [...named, ...members] : undefined;
  const stored = (await listStoredSeries(database, wanted, run.signal)).filter(
    ({ minutes }) => minutes === (reading.interval ?? minutes),
  );
  for (const source of named.filter((symbol) => !stored.some((series) => series.symbol === symbol))) {
    run.fail({
      source,
      message: 'The database has no such bars. Symbols are spelled as stored, such as AAPL.US.',
    });
  }

  const pieces = stored.flatMap(({ symbol, minutes, first, last }) => {
    // Markets are closed for most of the week, so such a span seldom holds even PIECE_ROWS.
    const span = 2 * PIECE_ROWS * minutes * MINUTE_MS;
    const start = startOfDay(first);
    return Array.from({ length: Math.floor((last - start) / span) + 1 }, (_, index): Piece => {
      const [from, to] = [start + index * span, Math.min(start + (index + 1) * span, last + 1)];
      return {
        symbol,
        minutes,
        from,
        to,
        rows: Math.ceil((to - from) / (2 * minutes * MINUTE_MS)),
        blocks: [],
      };
    });
  });
  return { store: { url: database.url }, series: intoSeries(pieces, selection), readings: [], database };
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
  const startOf = (day: number): number =>
    minutes === DAILY ? day : clockOfSymbol(symbol, reading).zone.firstInstantOf(day);
  return {
    from: from ? startOf(dayFromIso(from)!) : -Infinity,
    to: to ? startOf(dayFromIso(to)! + DAY_MS) : Infinity,
  };
}
