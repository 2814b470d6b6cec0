export type Severity = 'error' | 'warning';

/** Each rule with its usual severity, in the order of the report. */
export const RULES = {
  unreadable: { severity: 'error', about: 'a file cannot be read' },
  'invalid-row': { severity: 'error', about: 'a value cannot be right' },
  ohlc: { severity: 'error', about: 'the high or low contradicts the other prices' },
  'conflicting-duplicate': { severity: 'error', about: 'one time has two different bars' },
  'incomplete-row': { severity: 'warning', about: 'a value is empty' },
  duplicate: { severity: 'warning', about: 'a bar is repeated' },
  'outside-hours': { severity: 'warning', about: 'bars while the exchange is closed' },
  'missing-day': { severity: 'warning', about: 'trading days without bars' },
  gap: { severity: 'warning', about: 'minutes missing in trading hours' },
  jump: { severity: 'warning', about: 'a likely bad print or unadjusted split' },
  flatline: { severity: 'warning', about: 'the prices are stuck' },
  'no-bars': { severity: 'warning', about: 'an index member has no bars' },
} as const satisfies Record<string, { severity: Severity; about: string }>;

export type RuleName = keyof typeof RULES;
export const RULE_NAMES = Object.keys(RULES) as RuleName[];

/** Departures from the usual severities. */
export type RuleLevels = Partial<Record<RuleName, Severity | 'off'>>;

export const DEFAULT_MAX_FINDINGS = 1000;

/** What a rule saw in a series. */
export interface Observation {
  message: string;
  /** The instant, or the day where `isDay` is set or the bars are daily. */
  time: number;
  /** The last bar or day of a range. */
  until?: number;
  isDay?: boolean;
  /** It is about the whole series, so a baseline knows it whatever its range. */
  isOfSeries?: boolean;
  /** The bar to look at is the first from this time on. */
  barFrom?: number;
  /** The row to look at, in the batch being checked. */
  row?: number;
}

/** How rules report. Most findings past the cap are only counted, so `observe` may never be called. */
export type Report = (rule: RuleName, observe: () => Observation) => void;
