import { DAILY, seriesId } from '../../market/bars.js';
import type { ColumnSpec } from '../../market/columns.js';
import { type BarSeries, describeLeftOut, type Piece, pieceBatches, piecesWithin } from '../../market/pieces.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { symbolsOf } from '../../market/symbols.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols, type Remarks } from '../../runtime/symbol-warnings.js';
import { counted } from '../../runtime/text.js';
import type { Operator } from '../operator.js';
import { type SplitSides, warnOfAdjustedPrices } from './adjusted-already.js';
import type { ExportWork } from './export.task.js';
import { planAdjusting } from './plan-adjusting.js';
import { seriesToResample } from './plan-resampling.js';

export interface ExportRule {
  /** In minutes. */
  resample?: number;
  adjust?: boolean;
  /** Implies `adjust`. */
  dividends?: boolean;
}

const REMARKS: Remarks = {
  conflicts: describeLeftOut,
  adjustedDaily: (count) =>
    `Adjusted the prices of ${counted(count, 'daily bar')} but not the volume, which a source with adjusted closes, such as EODHD, gives split-adjusted already.`,
  straddling: (count) =>
    `Found ${counted(count, 'bar')} reaching across the end of a resampled bar, and counted each where it starts. Resample shorter bars for an exact result.`,
};

/** Clean bars, sorted by symbol and time; adjusted and resampled if asked. */
export function exportOperator(
  run: Run,
  reading: ClockOptions,
  { resample, dividends = false, adjust = dividends }: ExportRule,
): Operator<ExportWork, SplitSides[]> {
  return {
    name: 'export',
    kind: 'bars',
    rule: '',
    dataset: 'bars',
    stores: 'bars',
    needs: 'bars to export',
    remarks: REMARKS,
    take: adjust ? warnOfAdjustedPrices(run) : undefined,
    describe: ({ written }) => `Exported ${counted(written, 'bar')}`,
    check(kinds) {
      if (adjust && kinds.includes('db'))
        throw new UsageError(
          'The database holds bars as they traded, so --adjust cannot go with --out db, nor can --dividends.',
        );
    },
    async plan(input) {
      const all = planExport(run, input.series, resample, reading);
      const adjustments = adjust ? await planAdjusting(run, input, all, reading, dividends) : undefined;
      return {
        datasets: [{ name: 'bars', columns: barColumns(all.map(({ minutes }) => resample ?? minutes)) }],
        tasks: pieceBatches(all).map((pieces) => ({
          pieces,
          reading,
          resample,
          adjustments: new Map(pieces.map(seriesId).map((id) => [id, adjustments?.get(id)])),
        })),
      };
    },
  };
}

function planExport(
  run: Run,
  all: BarSeries[],
  resample: number | undefined,
  reading: ClockOptions,
): Piece[] {
  const wanted = all
    .map((series) => ({ ...series, pieces: piecesWithin(series.pieces, series.window) }))
    .filter(({ pieces }) => pieces.length > 0);
  if (!resample) return wanted.flatMap(({ pieces }) => pieces);
  const chosen = seriesToResample(run, wanted, resample);
  const homeless = chosen.filter(
    ({ symbol, minutes }) =>
      minutes !== resample && !clockOfSymbol(symbol, reading).isKnown && !reading.zones?.has(symbol),
  );
  if (homeless.length > 0 && !reading.tz) {
    run.warn({
      source: nameSymbols(symbolsOf(homeless)),
      message:
        'The exchange is not known, so resampled bars count from midnight in UTC. Give --exchange, or --tz for the zone of its days.',
    });
  }
  return chosen.flatMap(({ symbol, pieces }) => cutAtMidnights(pieces, clockOfSymbol(symbol, reading).zone));
}

/** The reader knows this header, and so takes each row's length from `minutes` and an empty volume as null. */
function barColumns(lengths: number[]): ColumnSpec[] {
  const hasDaily = lengths.includes(DAILY);
  const values = ['open', 'high', 'low', 'close', 'volume', ...(hasDaily ? ['adjusted_close'] : [])];
  return [
    { name: 'symbol', type: 'text' },
    { name: 'timestamp', type: hasDaily && lengths.every((each) => each === DAILY) ? 'day' : 'instant' },
    ...values.map((name): ColumnSpec => ({ name, type: 'double' })),
    { name: 'minutes', type: 'integer' },
  ];
}
