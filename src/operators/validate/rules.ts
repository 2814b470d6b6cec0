export type Severity = 'error' | 'warning';

export interface RuleFacts {
  severity: Severity;
  /** All its messages say which day they are about. */
  namesDate?: boolean;
  about: string;
  next: string;
}

/** Each rule with its usual severity and what to do next, in the order of the report. */
export const RULES = {
  unreadable: {
    severity: 'error',
    about: 'a file cannot be read',
    next: 'Mend or fetch the file again, or give the reading option that the message names.',
  },
  'invalid-row': {
    severity: 'error',
    about: 'a value cannot be right',
    next: 'Correct these rows at their source, as backfill leaves them out.',
  },
  ohlc: {
    severity: 'error',
    about: 'the high or low contradicts the other prices',
    next: 'Check that the columns are in the right order, and fetch these bars again.',
  },
  'conflicting-duplicate': {
    severity: 'error',
    about: 'one time has two different bars',
    next: 'Decide which row is right, and remove the other.',
  },
  'incomplete-row': {
    severity: 'warning',
    about: 'a value is empty',
    next: 'Fetch these rows again, or leave them if nothing traded then.',
  },
  duplicate: {
    severity: 'warning',
    about: 'a bar is repeated',
    next: 'Remove the repeats, or leave them, as only one is stored.',
  },
  'outside-hours': {
    severity: 'warning',
    namesDate: true,
    about: 'bars while the exchange is closed',
    next: 'Check --tz and --exchange, or add a special session with --calendar.',
  },
  'missing-day': {
    severity: 'warning',
    namesDate: true,
    about: 'trading days without bars',
    next: 'Fetch these days again, or list them as holidays with --calendar.',
  },
  gap: {
    severity: 'warning',
    namesDate: true,
    about: 'minutes missing in trading hours',
    next: 'Fetch these times again, or accept them with --write-baseline.',
  },
  jump: {
    severity: 'warning',
    about: 'a likely bad print or unadjusted split',
    next: 'Compare the bar with another source, and store the split if it is one.',
  },
  flatline: {
    severity: 'warning',
    about: 'the prices are stuck',
    next: 'Ask whether the feed was stuck or filled in, and fetch these bars again.',
  },
  'zero-price': {
    severity: 'warning',
    about: 'a price is zero, or negative among positive ones',
    next: 'Remove these bars or fetch them again, as a zero often stands for no value.',
  },
  spike: {
    severity: 'warning',
    about: 'a price leaps and comes straight back',
    next: 'Compare these bars with another source, or raise --limit spike if they are real.',
  },
  split: {
    severity: 'warning',
    about: 'prices and stored splits disagree',
    next: 'Store a missing split with "sync --with splits", or load unadjusted prices in place of adjusted ones.',
  },
  'copied-day': {
    severity: 'warning',
    namesDate: true,
    about: 'a day repeats the prices of another',
    next: 'Fetch both days again, as either may be the copy.',
  },
  volume: {
    severity: 'warning',
    about: 'volume is missing, huge or overflowed',
    next: 'Check the unit of the volume column, and fetch these days again.',
  },
  future: {
    severity: 'warning',
    about: 'bars that have not happened yet',
    next: 'Check --tz, the order of day and month, and the clock, or cut off the padding.',
  },
  overlap: {
    severity: 'warning',
    namesDate: true,
    about: 'bars of one length overlap',
    next: 'Keep each bar length and grid in its own file, or give the true length with --interval.',
  },
  'adjusted-close': {
    severity: 'warning',
    about: 'the adjusted close leaps without the close',
    next: 'Fetch the whole daily history again, so that all of it is adjusted as of one date.',
  },
  'no-bars': {
    severity: 'warning',
    about: 'an index member has no bars',
    next: 'Load bars for these symbols with backfill or sync.',
  },
} as const satisfies Record<string, RuleFacts>;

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
