import { BAR_VALUES, columnOf, INTRADAY_VALUES } from '../../market/bar-values.js';
import { DAILY, seriesId } from '../../market/bars.js';
import { type CalendarEntry, Calendars } from '../../market/calendar/calendar.js';
import type { ColumnSpec } from '../../market/columns.js';
import {
  type BarSeries,
  describeLeftOut,
  type Piece,
  pieceBatches,
  piecesWithin,
} from '../../market/pieces.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { symbolsOf } from '../../market/symbols.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols, type Remarks } from '../../runtime/symbol-warnings.js';
import { counted, withCommas } from '../../runtime/text.js';
import type { Operator } from '../operator.js';
import { warnOfAdjustedPrices } from './adjusted-already.js';
import type { Exported, ExportWork } from './export.task.js';
import { planAdjusting } from './plan-adjusting.js';
import { cutsFor, moveCuts, seriesToResample } from './plan-resampling.js';
import { sessionsFor, type Shape } from './shape-bars.js';

export interface ExportRule extends Shape {
  calendarEntries?: CalendarEntry[];
  outTz?: string;
  adjust?: boolean;
  /** Implies `adjust`. */
  dividends?: boolean;
}

const REMARKS: Remarks = {
  conflicts: describeLeftOut,
  cut: (count) =>
    `Left out ${counted(count, 'bar')} starting before the open and ending after it. Export shorter bars for an exact session.`,
  adjustedDaily: (count) =>
    `Adjusted the prices of ${counted(count, 'daily bar')} but not the volume, which a source with adjusted closes gives split-adjusted already.`,
  straddling: (count) =>
    `Found ${counted(count, 'bar')} reaching across the end of a resampled bar, and counted each where it starts. Resample shorter bars for an exact result.`,
};

/** Clean bars, sorted by symbol and time; adjusted and resampled if asked. */
export function exportOperator(
  run: Run,
  reading: ClockOptions,
  { resample, session, fill, calendarEntries = [], outTz, dividends = false, adjust = dividends }: ExportRule,
): Operator<ExportWork, Exported> {
  const shape = { resample, session, fill };
  const warnOfSides = adjust ? warnOfAdjustedPrices(run) : undefined;
  return {
    name: 'export',
    kind: 'bars',
    rule: '',
    dataset: 'bars',
    stores: 'bars',
    needs: 'bars to export',
    remarks: REMARKS,
    take: ({ sides }) => warnOfSides?.(sides),
    counters: fill ? ['filled'] : undefined,
    describe: ({ written, filled }) =>
      `Exported ${counted(written, 'bar')}${filled ? `, ${withCommas(filled)} of them filled in` : ''}`,
    check(kinds) {
      const isPeriod = (resample ?? 0) > DAILY;
      if (fill && isPeriod)
        throw new UsageError('--fill is for bars of up to a day. Leave it out for weeks and months.');
      if ((fill || isPeriod) && kinds.includes('db'))
        throw new UsageError(
          `The database holds bars of up to a day as they traded, so ${fill ? '--fill' : 'weeks and months'} cannot go with --out db.`,
        );
      if (adjust && kinds.includes('db'))
        throw new UsageError(
          'The database holds bars as they traded, so --adjust cannot go with --out db, nor can --dividends.',
        );
    },
    async plan(input) {
      const all = planExport(run, input.series, shape, reading, Calendars.of(calendarEntries));
      const ends = new Map(input.series.map((series) => [seriesId(series), series.window.to]));
      const adjustments = adjust ? await planAdjusting(run, input, all, reading, dividends) : undefined;
      return {
        datasets: [
          {
            name: 'bars',
            columns: barColumns(
              all.map(({ minutes }) => resample ?? minutes),
              outTz,
            ),
          },
        ],
        // Filling needs the last close of the piece before.
        isContinued: fill ? () => true : undefined,
        tasks: pieceBatches(all).map((pieces) => ({
          pieces,
          reading,
          shape,
          calendarEntries,
          adjustments: new Map(pieces.map(seriesId).map((id) => [id, adjustments?.get(id)])),
          ends: new Map(pieces.map(seriesId).map((id) => [id, ends.get(id)!])),
        })),
      };
    },
  };
}

function planExport(
  run: Run,
  all: BarSeries[],
  shape: Shape,
  reading: ClockOptions,
  calendars: Calendars,
): Piece[] {
  const { resample, fill } = shape;
  const wanted = all
    .map((series) => ({ ...series, pieces: piecesWithin(series.pieces, series.window) }))
    .filter(({ pieces }) => pieces.length > 0);
  const chosen = resample ? seriesToResample(run, wanted, Math.min(resample, DAILY)) : wanted;
  const sessions = chosen.map((series) => sessionsFor(series, shape, reading, calendars));
  if (!resample && !fill) return chosen.flatMap(({ pieces }) => pieces);
  const homeless = chosen.filter(
    ({ symbol, minutes }) =>
      minutes !== resample &&
      minutes !== DAILY &&
      !clockOfSymbol(symbol, reading).isKnown &&
      !reading.zones?.has(symbol),
  );
  if (homeless.length > 0 && !reading.tz) {
    run.warn({
      source: nameSymbols(symbolsOf(homeless)),
      message:
        'The exchange is not known, so resampled bars count from midnight in UTC. Give --exchange, or --tz for the zone of its days.',
    });
  }
  return chosen.flatMap(({ symbol, minutes, pieces }, index) =>
    moveCuts(pieces, cutsFor(shape, minutes, clockOfSymbol(symbol, reading), sessions[index])),
  );
}

/** The reader knows this header, and so takes each row's length from `minutes` and an empty volume as null. */
function barColumns(lengths: number[], zone: string | undefined): ColumnSpec[] {
  const hasDaily = lengths.some((each) => each >= DAILY);
  const isDated = hasDaily && lengths.every((each) => each >= DAILY);
  if (zone && hasDaily && !isDated)
    throw new UsageError(
      '--out-tz would move daily bars off their dates. Export one bar length, with --interval.',
    );
  const values = hasDaily ? BAR_VALUES : INTRADAY_VALUES;
  return [
    { name: 'symbol', type: 'text' },
    { name: 'timestamp', type: isDated ? 'day' : 'instant', zone },
    ...values.map((name): ColumnSpec => ({ name: columnOf(name), type: 'double' })),
    { name: 'minutes', type: 'integer' },
  ];
}
