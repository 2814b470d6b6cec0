import type { Database } from '../../db/connection.js';
import { UsageError } from '../../errors.js';
import type { ReadingOptions } from '../../formats/layout.js';
import { DAILY, type SeriesKey, seriesId } from '../../market/bars.js';
import { indexSymbols } from '../../market/indices.js';
import { withExchange } from '../../market/symbols.js';
import { DAY_MS, dayFromIso, MINUTE_MS, startOfDay } from '../../market/time.js';
import { checkReadingOptions } from '../../reading/check-options.js';
import { type Piece, PIECE_ROWS, planPieces } from '../../reading/pieces.js';
import { readSources } from '../../reading/read-sources.js';
import type { FileReading } from '../../reading/readings.js';
import type { Run } from '../../run/run.js';
import { namesTopic } from '../../sources/topic-source.js';
import type { WorkerPool } from '../../workers/pool.js';
import type { BarSeries, BarStore, TimeWindow } from './bar-pieces.js';
import { clockOfSymbol } from './symbol-clock.js';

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
    ? await (await import('./read-topic.js')).readTopic(run, sources[0], reading)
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
    import('../../db/open-database.js'),
    import('../../db/bars/stored-series.js'),
    import('../../db/index-symbols.js'),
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
