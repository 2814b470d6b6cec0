import { type BarBatch, firstTimeOn } from '../../market/bars.js';
import type { Split } from '../../market/splits.js';
import type { Zone } from '../../market/zone.js';
import { checkAdjustedCloses, checkSpikes, checkZeroPrices } from './bad-prints.js';
import { BarScan } from './bar-scan.js';
import { checkCopiedDays } from './copied-days.js';
import { FlatlineFinder } from './flatlines.js';
import { JumpFinder } from './jumps.js';
import { checkSteps, checkStoredSplits } from './price-steps.js';
import type { Observation, Report, RuleName, Severity } from './rules.js';
import type { ScannedSeries } from './scanned-series.js';
import { checkOverlaps } from './stamp-rules.js';
import type { Thresholds } from './thresholds.js';
import { checkVolumes } from './volumes.js';

const RANKS = { off: 0, warning: 1, error: 2 };

/** Where two would report one bar, the first does. */
const CHECKS = [
  checkZeroPrices,
  checkCopiedDays,
  checkStoredSplits,
  checkSpikes,
  checkSteps,
  checkAdjustedCloses,
  checkVolumes,
  checkOverlaps,
];

/** The rules of prices and volumes, with one finding for one fault. Give it a series' batches in order, then call `end`. */
export class ValueRules {
  private readonly scan: BarScan;
  private readonly jumps: JumpFinder;
  private readonly flatlines: FlatlineFinder;
  /** By a bar's time, the highest rank that it was reported with. */
  private readonly reported = new Map<number, number>();

  constructor(
    private readonly series: { minutes: number; splits: Split[] },
    zone: Zone,
    private readonly limits: Thresholds,
    private readonly severityOf: (rule: RuleName) => Severity | 'off',
    private readonly report: Report,
  ) {
    const { minutes, splits } = series;
    const changes = splits.map(({ day, newShares, oldShares }) => ({
      time: firstTimeOn(day, minutes, zone),
      factor: oldShares / newShares,
    }));
    const reportAlways: Report = (rule, observe) => this.tell(rule, observe());
    this.scan = new BarScan(minutes, zone, limits);
    this.jumps = new JumpFinder(changes, reportAlways, limits);
    this.flatlines = new FlatlineFinder(minutes, reportAlways, limits, (time, price) =>
      this.mayBeLimit(time, price),
    );
  }

  add(bars: BarBatch): void {
    this.scan.add(bars);
    this.jumps.add(bars);
    this.flatlines.add(bars);
  }

  end(): void {
    this.flatlines.end();
    const { minutes, splits } = this.series;
    const reportOnce: ScannedSeries['reportOnce'] = (rule, times, observation) => {
      const rank = RANKS[this.severityOf(rule)];
      if (times.every((time) => (this.reported.get(time) ?? 0) < rank)) this.tell(rule, observation);
    };
    for (const check of CHECKS) check({ scan: this.scan, minutes, splits, limits: this.limits, reportOnce });
  }

  private tell(rule: RuleName, observation: Observation): void {
    const { time } = observation;
    this.reported.set(time, Math.max(this.reported.get(time) ?? 0, RANKS[this.severityOf(rule)]));
    this.report(rule, () => observation);
  }

  /** The edge of a price band is the high or the low of its day. */
  private mayBeLimit(time: number, price: number): boolean {
    const day = this.scan.days.find(({ last }) => last >= time);
    return price === day?.high || price === day?.low;
  }
}
