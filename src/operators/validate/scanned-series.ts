import type { Split } from '../../market/splits.js';
import type { BarScan } from './bar-scan.js';
import type { Observation, RuleName } from './rules.js';
import type { Thresholds } from './thresholds.js';

/** What the rules that follow the scan are given. */
export interface ScannedSeries {
  scan: BarScan;
  minutes: number;
  splits: Split[];
  limits: Thresholds;
  /** Reports a fault, unless a rule at least as severe has already reported the bar at one of these times. */
  reportOnce(rule: RuleName, times: number[], observation: Observation): void;
}

/** Such as "3.1% above". */
export function describeChange(from: number, to: number): string {
  return `${Math.abs((to / from - 1) * 100).toFixed(1)}% ${to > from ? 'above' : 'below'}`;
}
