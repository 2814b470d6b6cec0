import { seriesBatches } from '../../market/pieces.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { symbolsOf } from '../../market/symbols.js';
import { isoDay, isoInstant } from '../../market/time.js';
import { groupBy, sumOf } from '../../runtime/lists.js';
import { counted } from '../../runtime/text.js';
import type { Analysis, Input, Plan } from '../operator.js';
import type { Absence } from './coverage.js';
import { detailsOf, type Finding, type FindingLimits, Findings } from './findings.js';
import { describeAbsences, inferHolidays, isHoliday } from './missing-days.js';
import { RULE_NAMES, type RuleName, type Severity } from './rules.js';
import type { CheckedSeries, SeriesOutcome, SeriesRequest } from './validate.task.js';

export interface RuleResult {
  rule: RuleName;
  severity: Severity | 'off';
  /** Exact, whatever the cap. */
  count: number;
  /** The count for each symbol or file, highest first. */
  subjects: [name: string, count: number][];
  /** The first ones, up to the cap. */
  findings: Finding[];
}

/** Something to know about how these symbols were judged. */
export interface Note {
  message: string;
  symbols: string[];
}

export interface Validation {
  checked: { files: number; symbols: number; bars: number };
  /** Every rule, errors first. */
  rules: RuleResult[];
  notes: Note[];
}

/** Applies the rules to every series. Others may add to `findings` too. */
export class Validator implements Analysis<SeriesRequest, CheckedSeries> {
  readonly name = 'validate';
  readonly findings: Findings;
  private readonly outcomes: SeriesOutcome[] = [];

  constructor(private readonly request: Omit<SeriesRequest, 'series' | 'sources' | 'now'>) {
    this.findings = new Findings(request.limits);
  }

  /** The symbols that have bars. */
  get symbols(): Set<string> {
    return new Set(symbolsOf(this.outcomes.filter(({ bars }) => bars > 0)));
  }

  describe(): string {
    return 'Checking bars';
  }

  async plan(input: Input): Promise<Plan<SeriesRequest>> {
    const splits = input.isStored ? await input.splits(symbolsOf(input.series)) : undefined;
    const now = Date.now();
    const tasks = seriesBatches(input.series).map((own) => {
      const blocks = own.flatMap(({ pieces }) => pieces).flatMap((piece) => piece.blocks);
      return {
        ...this.request,
        now,
        series: own.map((each) => ({ ...each, splits: splits?.get(each.symbol) ?? [] })),
        sources: new Map(blocks.map(({ table }) => [table, input.tables[table].name])),
      };
    });
    return { tasks };
  }

  take({ findings, outcomes }: CheckedSeries): void {
    this.findings.append(findings);
    for (const outcome of outcomes) this.outcomes.push(outcome);
  }

  /** Judges what only all series together can tell. */
  conclude(files: number): Validation {
    const { outcomes, findings } = this;
    const notes = [...gatherNotes(outcomes), ...findMissingDays(outcomes, findings)];
    for (const { kept } of findings.byRule.values())
      for (const finding of kept) addLocalTime(finding, this.request.reading);
    const checked = { files, symbols: this.symbols.size, bars: sumOf(outcomes, ({ bars }) => bars) };
    return { checked, rules: resultsOf(findings), notes };
  }
}

function addLocalTime(finding: Finding, reading: ClockOptions): void {
  const { symbol, timestamp } = finding;
  if (!symbol || !timestamp?.includes('T')) return;
  const { zone } = clockOfSymbol(symbol, reading);
  const wall = isoInstant(zone.wallTime(Date.parse(timestamp)))
    .replace('T', ' ')
    .replace(/(:00)?Z$/, '');
  finding.local = `${wall} (${zone.name})`;
}

/** The same result with only some of its findings, all of which it must hold. */
export function narrowValidation(
  validation: Validation,
  keeps: (finding: Finding) => boolean,
  limits: FindingLimits,
): Validation {
  const findings = new Findings(limits);
  for (const finding of validation.rules.flatMap((result) => result.findings).filter(keeps))
    findings.add(finding.rule, finding.symbol ?? finding.source!, () => finding);
  return { ...validation, rules: resultsOf(findings) };
}

function gatherNotes(outcomes: SeriesOutcome[]): Note[] {
  const notes = new Map<string, Set<string>>();
  for (const outcome of outcomes)
    for (const note of outcome.notes) notes.set(note, (notes.get(note) ?? new Set()).add(outcome.symbol));
  return [...notes].map(([message, symbols]) => ({ message, symbols: [...symbols] }));
}

/** Returns a note for each market in which silent days were taken for holidays. */
function findMissingDays(outcomes: SeriesOutcome[], findings: Findings): Note[] {
  return [...groupBy(outcomes, ({ market }) => market).values()].flatMap((own) => {
    const holidays = inferHolidays(own);
    const [excused, symbols] = [new Set<number>(), new Set<string>()];
    for (const series of own) {
      const { symbol, source } = series;
      const unexplained: Absence[] = [];
      for (const absence of series.absences) {
        if (isHoliday(absence, holidays)) {
          for (const day of absence.days) excused.add(day);
          symbols.add(symbol);
        } else if (absence.days.length > (series.quietDays ?? 0)) unexplained.push(absence);
      }
      for (const seen of describeAbsences(unexplained))
        findings.add('missing-day', symbol, () => ({ ...detailsOf(series, seen), source }));
    }
    if (excused.size === 0) return [];
    const dates = [...excused].sort((a, b) => a - b).map(isoDay);
    const listed = dates.length > 10 ? [...dates.slice(0, 5), '...', ...dates.slice(-5)] : dates;
    const message = `Taken for holidays, as they are silent together: ${counted(dates.length, 'day')} (${listed.join(', ')}).`;
    return [{ message, symbols: [...symbols] }];
  });
}

function resultsOf(findings: Findings): RuleResult[] {
  return RULE_NAMES.map((rule): RuleResult => {
    const found = findings.byRule.get(rule);
    const subjects = [...(found?.counts ?? [])].sort(([, a], [, b]) => b - a);
    const count = subjects.reduce((sum, [, own]) => sum + own, 0);
    return { rule, severity: findings.severityOf(rule), count, subjects, findings: found?.kept ?? [] };
  }).sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'));
}
