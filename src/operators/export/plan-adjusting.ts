import { firstTimeOn, seriesId } from '../../market/bars.js';
import type { Dividend } from '../../market/dividends.js';
import type { BarSeries, Piece } from '../../market/pieces.js';
import type { PriceAt, Split } from '../../market/splits.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { symbolsOf } from '../../market/symbols.js';
import { isoDay } from '../../market/time.js';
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

interface SeriesActions {
  series: BarSeries;
  /** The time at which a day begins, for its bars. */
  startOf(day: number): number;
  splits: Split[];
  dividends: Dividend[];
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
  await input.actions.refuseHalfRenamed(symbols);
  const stored = await input.splits(symbols);
  const paid = withDividends ? await input.actions.dividends(symbols) : undefined;
  await warnOfUnfetched(run, input, 'splits', symbols);
  if (paid) await warnOfUnfetched(run, input, 'dividends', symbols);
  if (stored.size > 0)
    run.info(`Found splits for ${withCommas(stored.size)} of ${counted(symbols.length, 'symbol')}.`);
  const all = input.series
    .filter((series) => ids.has(seriesId(series)))
    .map((series): SeriesActions => {
      const { zone } = clockOfSymbol(series.symbol, reading);
      const startOf = (day: number): number => firstTimeOn(day, series.minutes, zone);
      return {
        series,
        startOf,
        splits: (stored.get(series.symbol) ?? []).filter(({ day }) => zone.firstInstantOf(day) <= Date.now()),
        dividends: (paid?.get(series.symbol) ?? []).filter(({ day }) => startOf(day) > series.window.from),
      };
    });
  const paying = all.filter(({ dividends }) => dividends.length > 0);
  const closes = await input.actions.closesBefore(
    paying.map(({ series, dividends, startOf }) => ({
      series,
      times: [...dividends.map(({ day }) => startOf(day)), Infinity],
    })),
  );
  const factors = new Map(paying.map((each, index) => [each, dividendFactors(run, each, closes[index])]));
  return new Map(
    all.map((each) => [seriesId(each.series), { splits: each.splits, dividends: factors.get(each) ?? [] }]),
  );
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

/** The arithmetic is that of the daily_dividend_factors view. `closes` are those before each dividend, and then the last. */
function dividendFactors(
  run: Run,
  { series, startOf, splits, dividends }: SeriesActions,
  closes: (PriceAt | undefined)[],
): DividendFactor[] {
  const last = closes.at(-1)?.time ?? -Infinity;
  const factors: DividendFactor[] = [];
  const unusable: string[] = [];
  for (const [index, { day, amount }] of dividends.entries()) {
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
