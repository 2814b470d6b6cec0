import { columnOf } from '../../market/bar-values.js';
import { barTime, DAILY, intervalName } from '../../market/bars.js';
import { type Cause, describeCause } from '../../market/causes.js';
import { symbolsOf } from '../../market/symbols.js';
import type { Comparison, SeriesComparison } from '../../operators/compare/compare.js';
import type { BarCounts } from '../../operators/compare/differences.js';
import { distinct, groupBy } from '../../runtime/lists.js';
import { nameSymbols } from '../../runtime/symbol-warnings.js';
import { counted, listCounts } from '../../runtime/text.js';
import { MOST_LINES, tableLines } from '../../runtime/text-table.js';

const MOST_SERIES = 20;

export function unequalIn({ different, onlyFirst, onlySecond }: BarCounts): number {
  return different + onlyFirst + onlySecond;
}

export function describeCounts({ same, different, onlyFirst, onlySecond }: BarCounts): string {
  return `Bars: ${listCounts({ same, different, 'only in the first': onlyFirst, 'only in the second': onlySecond })}.`;
}

/** Lines for people, few enough to read however many symbols there are. */
export function describeComparison({ series, worst, counts, tolerated, tolerance }: Comparison): string[] {
  const bySeries = tableLines(
    ['symbol', 'interval', 'same', 'different', 'only first', 'only second'],
    series
      .toSorted(
        (a, b) => b.counts.different - a.counts.different || unequalIn(b.counts) - unequalIn(a.counts),
      )
      .map(({ symbol, minutes, counts: { same, different, onlyFirst, onlySecond } }) => [
        symbol,
        intervalName(minutes),
        same,
        different,
        onlyFirst,
        onlySecond,
      ]),
    MOST_SERIES,
  );
  const rows = tableLines(
    ['symbol', 'time', 'column', 'first', 'second', 'apart'],
    worst.map(({ symbol, minutes, time, column, first, second, difference }) => [
      symbol,
      barTime(time, minutes),
      columnOf(column),
      ...[first, second].map((value) => (Number.isNaN(value) ? '' : value)),
      `${Number((difference * 100).toPrecision(2))}%`,
    ]),
  );
  const verdict = [
    ...(tolerated > 0
      ? [`Counted ${counted(tolerated, 'bar')} as the same within --tolerance ${tolerance.toExponential()}.`]
      : []),
    ...(unequalIn(counts) === 0 ? [`The sources agree on ${counted(counts.same, 'bar')}.`] : []),
  ];
  return [
    bySeries,
    rows.length > 0 ? ['The worst rows:', ...rows] : [],
    describeCauses(series, counts),
    verdict,
  ]
    .filter((lines) => lines.length > 0)
    .flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));
}

function describeCauses(series: SeriesComparison[], counts: BarCounts): string[] {
  const found = series.flatMap(({ symbol, minutes, causes }) =>
    causes.map((cause) => ({ symbol, minutes, ...cause })),
  );
  if (found.length === 0)
    return counts.different > 0
      ? ['No shift in time, constant factor or noise explains the differences.']
      : [];
  // All noise has one remedy: the largest tolerance.
  const groups = [
    ...groupBy(found, ({ kind, value }) => (kind === 'noise' ? kind : `${kind} ${value}`)).values(),
  ]
    .map((group) => ({ ...group.reduce((a, b) => (b.value > a.value ? b : a)), symbols: symbolsOf(group) }))
    .sort((a, b) => b.symbols.length - a.symbols.length);
  const shown = groups.slice(0, MOST_LINES);
  return [
    'Likely causes:',
    ...shown.map(
      (each) => `  ${nameSymbols(each.symbols)}: the second has bars that are ${describeCause(each)}.`,
    ),
    ...(groups.length > shown.length
      ? [`  and ${counted(groups.length - shown.length, 'more cause')}; --json has all`]
      : []),
    ...distinct(shown.map((each) => adviceOn(each, each.minutes))),
  ];
}

function adviceOn({ kind, value }: Cause, minutes: number): string {
  if (kind === 'noise')
    return `Noise comes from rounding, or from vendors that see other trades. To pass over it, give --tolerance ${value.toExponential()}.`;
  if (kind === 'price-factor')
    return 'A price factor means that one side is adjusted for a split or dividends, or is in another unit. Store prices as they traded.';
  if (kind === 'volume-factor')
    return 'A volume factor means that one side is adjusted for a split, or counts lots rather than shares.';
  if (minutes === DAILY)
    return 'One side dates its days in another zone, or by the end of the session. Check --tz.';
  const size = Math.abs(value);
  const [zone, stamp] = [
    'was read in the wrong zone: check --tz',
    'stamps its bars at their end, not their start',
  ];
  if (size === minutes) return `One side ${stamp}${size % 30 === 0 ? `, or ${zone}` : ''}.`;
  if (size % 15 === 0) return `One side ${zone}.`;
  if ([size - minutes, size + minutes].some((rest) => rest % 30 === 0))
    return `One side ${stamp}, and one ${zone}.`;
  return "The shift fits neither a zone nor a bar's length. Check the clock of each source.";
}
