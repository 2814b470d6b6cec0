import { columnOf } from '../../market/bar-values.js';
import { barTime, DAILY, intervalName, valuesOfLength } from '../../market/bars.js';
import { didYouMean } from '../../market/near-symbols.js';
import { isoDay, isoInstant, timeText } from '../../market/time.js';
import { Reading } from '../../pipeline/database/reading.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { someOf } from '../../runtime/text.js';
import { tableLines } from '../../runtime/text-table.js';
import { storedSymbols, withBars } from '../../store/bars/bar-store.js';
import { authorsById } from '../../store/history/authors.js';
import { listLoads, readHorizon } from '../../store/history/history-queries.js';
import type { Database } from '../../store/postgres/connection.js';
import { LOAD_COLUMNS, loadCells } from './load-table.js';

export interface HistoryOptions {
  symbol?: string[];
  at?: { time: number; isDay: boolean };
  /** In minutes. */
  interval?: number;
  limit: number;
}

/** The runs that changed bars or, with `at`, the versions of one bar. */
export async function showHistory(
  run: Run<object>,
  { symbol: symbols, at, interval, limit }: HistoryOptions,
): Promise<void> {
  if (at && symbols?.length !== 1) throw new UsageError('--at shows one bar. Give its --symbol, once.');
  const database = await Reading.of(run).view();
  const { since } = await readHorizon(database);
  run.summarise({ since: since === -Infinity ? null : isoInstant(since) });
  if (at) return showVersions(run, database, symbols![0], at, interval);
  const loads = await listLoads(database, { symbols, limit: limit + 1 });
  const runs = loads.slice(0, limit);
  run.summarise({ runs });
  run.summarise({ hasMore: loads.length > limit });
  const known = symbols && runs.length === 0 ? await storedSymbols(database) : [];
  const guesses = symbols?.map((symbol) => didYouMean(symbol, known)).join('') ?? '';
  run.print(
    tableLines(LOAD_COLUMNS, runs.map(loadCells), Infinity).join('\n') ||
      `No run has changed ${symbols ? `the bars of ${someOf(symbols)}` : 'any bars'}.${guesses}`,
  );
  if (loads.length > limit) run.print('There are earlier runs; --limit shows more.');
  else if (since > -Infinity)
    run.print(`The history begins at ${timeText(new Date(since))}. Bars stored earlier have none.`);
}

async function showVersions(
  run: Run<object>,
  database: Database,
  symbol: string,
  { time, isDay }: NonNullable<HistoryOptions['at']>,
  interval?: number,
): Promise<void> {
  const found = await withBars(database, async ({ bars }) => {
    // Without --interval, the shortest bars that have the time.
    for (const minutes of interval ? [interval] : isDay ? [DAILY] : await bars.lengthsEver(symbol)) {
      const versions = await bars.versions({ symbol, minutes }, time);
      if (versions.length > 0) return { minutes, versions };
    }
  });
  run.summarise({ versions: [] });
  if (!found) {
    const advice =
      didYouMean(symbol, await storedSymbols(database)) ||
      ' Give the symbol as stored, and the time at which the bar starts.';
    const message = `No bar has been stored for ${isDay ? isoDay(time) : isoInstant(time)}.${advice}`;
    return run.fail({ source: symbol, message });
  }
  const authors = await authorsById(
    database,
    found.versions.flatMap(({ author }) => author ?? []),
  );
  const values = valuesOfLength(found.minutes);
  const versions = found.versions.map((version) => ({
    run: version.run,
    source: authors.get(version.author!)?.name ?? null,
    at: version.at === null ? null : timeText(new Date(version.at)),
    edited: version.edited,
    ...Object.fromEntries(values.map((name) => [columnOf(name), version[name]])),
  }));
  run.summarise({
    symbol,
    interval: intervalName(found.minutes),
    timestamp: barTime(time, found.minutes),
    versions,
  });
  const rows = found.versions.map((version, index) => {
    const { at, source } = versions[index];
    const note = version.edited ? ' (edited with SQL since)' : version.close === null ? ' (removed)' : '';
    return [
      version.run ?? '',
      at ?? '',
      ...values.map((name) => version[name] ?? ''),
      (source ?? 'stored without a history') + note,
    ];
  });
  run.print(`${symbol} ${intervalName(found.minutes)} at ${barTime(time, found.minutes)}, newest first`);
  run.print(tableLines(['run', 'at', ...values.map(columnOf), 'source'], rows, Infinity).join('\n'));
}
