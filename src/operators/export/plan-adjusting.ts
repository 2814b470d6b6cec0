import { DAILY, seriesId } from '../../market/bars.js';
import type { Dividend } from '../../market/dividends.js';
import type { BarSeries, Piece } from '../../market/pieces.js';
import type { Split } from '../../market/splits.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { symbolsOf } from '../../market/symbols.js';
import { isoDay } from '../../market/time.js';
import type { Zone } from '../../market/zone.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols } from '../../runtime/symbol-warnings.js';
import { counted, someOf, withCommas } from '../../runtime/text.js';
import type { Input } from '../operator.js';
import type { DividendFactor } from './adjust.js';

/** What one series is adjusted by, oldest first. */
export interface Adjustments {
  splits: Split[];
  dividends: DividendFactor[];
}

/** By series id. `pieces` are what is exported; dividends are weighed against the whole series. */
export async function planAdjusting(
  run: Run,
  input: Input,
  pieces: Piece[],
  reading: ClockOptions,
  withDividends: boolean,
): Promise<Map<string, Adjustments>> {
  const [symbols, ids] = [symbolsOf(pieces), new Set(pieces.map(seriesId))];
  const stored = await input.splits(symbols);
  const paid = withDividends ? await input.actions.dividends(symbols) : undefined;
  await warnOfUnfetched(run, input, 'splits', symbols);
  if (paid) await warnOfUnfetched(run, input, 'dividends', symbols);
  if (stored.size > 0)
    run.info(`Found splits for ${withCommas(stored.size)} of ${counted(symbols.length, 'symbol')}.`);
  const planned = new Map<string, Adjustments>();
  for (const series of input.series.filter((each) => ids.has(seriesId(each)))) {
    const { zone } = clockOfSymbol(series.symbol, reading);
    const splits = (stored.get(series.symbol) ?? []).filter(
      ({ day }) => zone.firstInstantOf(day) <= Date.now(),
    );
    const own = paid?.get(series.symbol);
    const dividends = own ? await dividendFactors(run, input, series, own, splits, zone) : [];
    planned.set(seriesId(series), { splits, dividends });
  }
  return planned;
}

async function warnOfUnfetched(
  run: Run,
  input: Input,
  feed: 'splits' | 'dividends',
  symbols: string[],
): Promise<void> {
  const unfetched = await input.actions.neverFetched(feed, symbols);
  if (unfetched.length === 0) return;
  run.warn({
    source: nameSymbols(unfetched),
    message:
      `Not adjusted: no ${feed} are stored, and none were ever fetched, for ${unfetched.join(', ')}. ` +
      `"barhaul sync --with ${feed}" fetches them, under symbols such as AAPL.US; --exchange US gives those to files. "barhaul backfill --actions FILE" loads your own.`,
  });
}

/** The arithmetic is that of the daily_dividend_factors view. */
async function dividendFactors(
  run: Run,
  input: Input,
  series: BarSeries,
  dividends: Dividend[],
  splits: Split[],
  zone: Zone,
): Promise<DividendFactor[]> {
  const startOf = (day: number): number => (series.minutes === DAILY ? day : zone.firstInstantOf(day));
  const wanted = dividends.filter(({ day }) => startOf(day) > series.window.from);
  const closes = await input.actions.closesBefore(series, [
    ...wanted.map(({ day }) => startOf(day)),
    Infinity,
  ]);
  const last = closes.at(-1)?.time ?? -Infinity;
  const factors: DividendFactor[] = [];
  const unusable: string[] = [];
  for (const [index, { day, amount }] of wanted.entries()) {
    const [before, start] = [closes[index], startOf(day)];
    if (!before || start > last) continue;
    // A dividend is paid on the shares of its own day.
    const ratio = splits
      .filter((split) => split.day <= day && startOf(split.day) > before.time)
      .reduce((product, { newShares, oldShares }) => product * (oldShares / newShares), 1);
    const factor = 1 - (amount ?? NaN) / (Math.max(before.price, 0) * ratio);
    if (factor > 0) factors.push({ start, factor });
    else unusable.push(isoDay(day));
  }
  if (unusable.length > 0)
    run.warn({
      source: series.symbol,
      message: `Left out ${counted(unusable.length, 'dividend')} (${someOf(unusable)}): the amount paid is not known, is in another currency, or is not below the close before it. "barhaul backfill --actions FILE" sets it.`,
    });
  return factors;
}
