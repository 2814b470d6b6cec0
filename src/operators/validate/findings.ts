import { DAILY, intervalName, type SeriesKey } from '../../market/bars.js';
import { isoDay, isoInstant } from '../../market/time.js';
import { entryOf } from '../../runtime/lists.js';
import type { Finding as SummarisedFinding } from '../../runtime/summaries.js';
import { type Observation, type RuleLevels, type RuleName, RULES, type Severity } from './rules.js';

/** As --json gives it. */
export interface Finding extends SummarisedFinding {
  rule: RuleName;
}

export type FindingDetails = Omit<Finding, 'rule' | 'severity'>;

export interface FindingLimits {
  levels: RuleLevels;
  /** How many findings of each rule are kept. */
  maxFindings: number;
}

export interface RuleFindings {
  kept: Finding[];
  /** Exact counts, by symbol or file. */
  counts: Map<string, number>;
}

/** Counts every finding and keeps the first ones of each rule, so that no rule crowds out another. */
export class Findings {
  readonly byRule = new Map<RuleName, RuleFindings>();

  constructor(private readonly limits: FindingLimits) {}

  severityOf(rule: RuleName): Severity | 'off' {
    return this.limits.levels[rule] ?? RULES[rule].severity;
  }

  /** Returns the finding if it is kept. */
  add(rule: RuleName, subject: string, describe: () => FindingDetails): Finding | undefined {
    const severity = this.severityOf(rule);
    if (severity === 'off') return undefined;
    const { kept, counts } = this.of(rule);
    counts.set(subject, (counts.get(subject) ?? 0) + 1);
    if (kept.length >= this.limits.maxFindings) return undefined;
    kept.push({ rule, severity, ...describe() });
    return kept.at(-1);
  }

  /** Takes in what a worker found. */
  append(byRule: Map<RuleName, RuleFindings>): void {
    for (const [rule, later] of byRule) {
      const { kept, counts } = this.of(rule);
      for (const finding of later.kept.slice(0, this.limits.maxFindings - kept.length)) kept.push(finding);
      for (const [subject, count] of later.counts) counts.set(subject, (counts.get(subject) ?? 0) + count);
    }
  }

  private of(rule: RuleName): RuleFindings {
    return entryOf(this.byRule, rule, () => ({ kept: [], counts: new Map() }));
  }
}

export function detailsOf(
  { symbol, minutes }: SeriesKey,
  { message, time, until, isDay, isOfSeries }: Observation,
): FindingDetails {
  const written = isDay || minutes === DAILY ? isoDay : isoInstant;
  const range = until === undefined ? {} : { until: written(until) };
  return {
    message,
    symbol,
    interval: intervalName(minutes),
    timestamp: written(time),
    ...range,
    ...(isOfSeries && { isOfSeries }),
  };
}
