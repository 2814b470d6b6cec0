import { barTime, intervalName } from '../../market/bars.js';
import { Calendars } from '../../market/calendar/calendar.js';
import { exchangeOf, symbolsOf } from '../../market/symbols.js';
import { durationText, SECOND_MS } from '../../runtime/durations.js';
import { distinct, entryOf } from '../../runtime/lists.js';
import type { Problem } from '../../runtime/summaries.js';
import { counted, someOf, withCommas } from '../../runtime/text.js';
import { MOST_LINES, tableLines } from '../../runtime/text-table.js';
import { withBars } from '../../store/bars/bar-store.js';
import { symbolsOfIndices } from '../../store/indices/index-symbols.js';
import { type Standing, standings, watchedForBars } from '../../store/status-queries.js';
import { MarketClock } from './market-clock.js';
import type { StatusScope, StatusSection } from './section.js';

export interface SeriesStatus {
  symbol: string;
  interval: string;
  /** Dates for daily bars, and instants for others. */
  first: string;
  last: string;
  /** Since the end of the last bar, without the days on which the exchange is closed. */
  ageSeconds: number;
  /** Why no new bars are expected, if none are. */
  ended: Exclude<Standing, 'member'> | null;
  stale: boolean;
}

export interface BarsStatus {
  /** Stalest first, and those that have ended last. */
  series: SeriesStatus[];
  /** The named symbols, or else today's members and the watched symbols, that have no bars and are not delisted. */
  missing: string[];
  /** Those of them that fail --max-age. */
  owed: string[];
}

export const barsSection: StatusSection<BarsStatus> = {
  async gather(database, scope) {
    const { indices, symbols = [], interval } = scope;
    const standing = await standings(database);
    const members = indices ? await symbolsOfIndices(database, indices, {}) : [];
    const wanted = isNarrowed(scope) ? [...new Set([...symbols, ...members])] : undefined;
    const clockOf = clocks(scope);
    const all = await withBars(database, ({ bars }) => bars.series(wanted), { asOf: scope.asOf });
    const series = all
      .filter(({ minutes }) => minutes === (interval ?? minutes))
      .map(({ symbol, minutes, first, last }): SeriesStatus => {
        const clock = clockOf(symbol);
        const age = clock.ageOf(last, minutes);
        const ended = endOf(standing.get(symbol), symbols.includes(symbol));
        return {
          symbol,
          interval: intervalName(minutes),
          first: barTime(first, minutes),
          last: barTime(last, minutes),
          ageSeconds: Math.floor(age / SECOND_MS),
          ended,
          stale: !ended && age > (scope.maxAge ?? Infinity) + clock.allowance,
        };
      })
      .sort(stalestFirst);
    const stored = new Set(series.map(({ symbol }) => symbol));
    const lacksBars = (symbol: string): boolean => !stored.has(symbol) && standing.get(symbol) !== 'delisted';
    // Many keep only the members of an index, or bars for a few of them, so bars are owed only where asked for.
    const asked = wanted ?? askedOf(await watchedForBars(database), new Set(symbolsOf(all)), interval);
    const others = wanted ? [] : [...standing.keys()].filter((symbol) => standing.get(symbol) === 'member');
    return {
      series,
      missing: distinct([...asked, ...others])
        .filter(lacksBars)
        .sort(),
      owed: asked.filter(lacksBars).sort(),
    };
  },

  describe({ series, missing }) {
    if (series.length === 0) return [missing.length > 0 ? `${missingText(missing)}.` : 'No bars are stored.'];
    const symbols = new Set(series.map(({ symbol }) => symbol)).size;
    const rows = series.map(({ symbol, interval, first, last, ageSeconds, ended, stale }) => [
      ...[symbol, interval, first, last],
      durationText(ageSeconds * SECOND_MS),
      ended ?? (stale ? 'stale' : ''),
    ]);
    return [
      `Bars of ${counted(symbols, 'symbol')}, stalest first (age leaves out days without trading)`,
      ...tableLines(['symbol', 'interval', 'first', 'last', 'age', 'note'], rows),
      ...(missing.length > 0 ? [missingText(missing)] : []),
    ];
  },

  problems({ series, owed }, scope) {
    const stale = series.filter(({ stale }) => stale);
    const problems: Problem[] = stale.slice(0, MOST_LINES).map(({ symbol, interval, last, ageSeconds }) => ({
      source: symbol,
      message: `Its ${interval} bars are stale: they end at ${last} and are ${durationText(ageSeconds * SECOND_MS)} old, counting only trading days.`,
    }));
    if (stale.length > MOST_LINES) {
      problems.push({
        source: 'bars',
        message: `${withCommas(stale.length - MOST_LINES)} more series are stale.`,
      });
    }
    if (owed.length > 0) problems.push({ source: 'bars', message: missingText(owed) });
    else if (scope.interval && series.length === 0) {
      problems.push({ source: 'bars', message: `No ${intervalName(scope.interval)} bars are stored.` });
    }
    return problems;
  },
};

/** The watched symbols that should have bars of this length, or of any. Where sync has asked for none yet, any bars will do. */
function askedOf(watched: Map<string, number[]>, withBars: Set<string>, interval?: number): string[] {
  return [...watched]
    .filter(([symbol, lengths]) =>
      interval && lengths.length > 0 ? lengths.includes(interval) : !withBars.has(symbol),
    )
    .map(([symbol]) => symbol);
}

function isNarrowed({ indices, symbols }: StatusScope): boolean {
  return indices !== undefined || symbols !== undefined;
}

function clocks({ calendar, now }: StatusScope): (symbol: string) => MarketClock {
  const calendars = Calendars.of(calendar);
  const made = new Map<string | undefined, MarketClock>();
  return (symbol) =>
    entryOf(made, exchangeOf(symbol), () => new MarketClock(exchangeOf(symbol), calendars, now));
}

/** Whoever names a symbol wants its bars, in an index or not. */
function endOf(standing: Standing | undefined, isNamed: boolean): SeriesStatus['ended'] {
  return standing === 'delisted' || (standing === 'departed' && !isNamed) ? standing : null;
}

function stalestFirst(a: SeriesStatus, b: SeriesStatus): number {
  return (
    Number(b.stale) - Number(a.stale) || Number(!!a.ended) - Number(!!b.ended) || b.ageSeconds - a.ageSeconds
  );
}

function missingText(symbols: string[]): string {
  return `No bars are stored for ${counted(symbols.length, 'symbol')}: ${someOf(symbols)}`;
}
