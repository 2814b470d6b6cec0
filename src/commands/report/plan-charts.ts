import { DAILY } from '../../market/bars.js';
import { CELL } from '../../operators/survey/cells.js';
import type { Survey } from '../../operators/survey/survey.task.js';
import type { Validation } from '../../operators/validate/validate.js';
import { UsageError } from '../../runtime/errors.js';
import type { CoverageRow } from './page/data.js';

export interface ChartPlan {
  survey: Survey;
  step: number;
  mostCandles: number;
}

const DEFAULT_CHARTS = 6;
const MOST_CHARTED_SYMBOLS = 40;
/** A candle takes about 45 bytes of the page. */
const CANDLES_IN_ALL = 48_000;
const CANDLES_A_CHART = 12_000;
const STEPS = [5, 15, 30, 60, 120];
/** Rules whose findings can be seen in a chart. */
const PRICE_RULES = ['ohlc', 'jump', 'flatline'];

export function checkChartCount(named: string[]): void {
  if (named.length > MOST_CHARTED_SYMBOLS)
    throw new UsageError(`One page charts at most ${MOST_CHARTED_SYMBOLS} symbols. Give fewer --chart.`);
}

/** Every series of the named symbols; or else, for those most worth a look, the one with the shortest bars. */
export function planCharts(
  named: string[],
  surveys: Survey[],
  rows: CoverageRow[],
  { rules }: Validation,
): ChartPlan[] {
  const seriesOf = (symbol: string): Survey[] =>
    surveys.filter((survey) => survey.symbol === symbol && survey.bars > 0);
  const suspects = rules
    .filter(({ rule }) => PRICE_RULES.includes(rule))
    .flatMap(({ subjects }) => subjects.map(([symbol]) => symbol));
  const withBars = new Set(surveys.filter(({ bars }) => bars > 0).map(({ symbol }) => symbol));
  const chosen =
    named.length > 0
      ? named.flatMap(seriesOf)
      : [...new Set([...suspects, ...rows.map(({ symbol }) => symbol)])]
          .filter((symbol) => withBars.has(symbol))
          .slice(0, DEFAULT_CHARTS)
          .map((symbol) => seriesOf(symbol)[0]);
  const mostCandles = Math.min(CANDLES_A_CHART, Math.floor(CANDLES_IN_ALL / chosen.length));
  return chosen.map((survey) => ({ survey, step: stepOf(survey, mostCandles), mostCandles }));
}

function stepOf({ minutes, bars, cells }: Survey, mostCandles: number): number {
  if (bars <= mostCandles) return minutes;
  // A day's last candle may be a short one.
  const days = cells.filter((cell) => cell >= CELL.extra).length;
  return STEPS.find((step) => step % minutes === 0 && (bars * minutes) / step + days <= mostCandles) ?? DAILY;
}
