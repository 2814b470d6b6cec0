import type { CalendarEntry } from '../../market/calendar/calendar.js';
import { seriesBatches } from '../../market/pieces.js';
import { isoDay } from '../../market/time.js';
import { detailsOf, type Finding, Findings } from '../../operators/validate/findings.js';
import { describeAbsence, inferHolidays, isHoliday } from '../../operators/validate/missing-days.js';
import {
  DEFAULT_MAX_FINDINGS,
  RULE_NAMES,
  type RuleLevels,
  type RuleName,
  type Severity,
} from '../../operators/validate/rules.js';
import type task from '../../operators/validate/validate.task.js';
import type { SeriesOutcome } from '../../operators/validate/validate.task.js';
import { splitsOf } from '../../pipeline/input/on-demand.js';
import { type BarSelection, type BarSource, openBars } from '../../pipeline/input/open-bars.js';
import { inOrder } from '../../runtime/in-order.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { readCalendarFiles } from '../../sources/files/calendar-files.js';
import { findFileFaults, findMembersWithoutBars } from './source-faults.js';

export interface CheckOptions {
  rule?: RuleLevels;
  /** Paths of calendar files. */
  calendar?: string[];
  maxFindings?: number;
  workers?: number;
}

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

/** Applies the rules, and neither prints findings nor fails the run for them. */
export async function checkBars(
  run: Run,
  selection: BarSelection,
  options: CheckOptions = {},
): Promise<Validation> {
  const calendar = await readCalendarFiles(run.settings, options.calendar);
  const pool = new WorkerPool(run, options);
  const source = await openBars(run, pool, selection);
  return checkOpenBars(run, { pool, source, selection, calendar }, options).finally(() => pool.close());
}

export interface OpenBars {
  pool: WorkerPool;
  source: BarSource;
  selection: BarSelection;
  calendar: CalendarEntry[];
}

/** The same, for a caller that has more to do with the bars. */
export async function checkOpenBars(
  run: Run,
  { pool, source, selection, calendar }: OpenBars,
  options: CheckOptions,
): Promise<Validation> {
  const limits = { levels: options.rule ?? {}, maxFindings: options.maxFindings ?? DEFAULT_MAX_FINDINGS };
  const findings = new Findings(limits);
  const { store, series, readings, database } = source;
  if ('spool' in store) findFileFaults(run, readings, store.spool, findings);

  const splits = database && (await splitsOf(run, database, series));
  const tables = readings.flatMap((reading) => reading.tables);
  const shared = { store, reading: selection.reading, calendar, limits, now: Date.now() };
  const results = inOrder(seriesBatches(series), 4 * pool.size, (own) => {
    const blocks = own.flatMap(({ pieces }) => pieces).flatMap((piece) => piece.blocks);
    return pool.run<typeof task>('validate', {
      ...shared,
      series: own.map((each) => ({ ...each, splits: splits?.get(each.symbol) ?? [] })),
      sources: new Map(blocks.map(({ table }) => [table, tables[table].name])),
    });
  });
  const outcomes: SeriesOutcome[] = [];
  for await (const result of results) {
    findings.append(result.findings);
    for (const outcome of result.outcomes) outcomes.push(outcome);
    run.progress({ text: 'Checking bars', share: outcomes.length / series.length });
  }

  const notes = [...gatherNotes(outcomes), ...findMissingDays(outcomes, findings)];
  const symbols = new Set(outcomes.filter(({ bars }) => bars > 0).map(({ symbol }) => symbol));
  if (database) await findMembersWithoutBars(run, database, selection, symbols, findings);
  const files = readings.filter((reading) => reading.tables.length + reading.errors.length > 0).length;
  const bars = outcomes.reduce((sum, outcome) => sum + outcome.bars, 0);
  return { checked: { files, symbols: symbols.size, bars }, rules: resultsOf(findings), notes };
}

function gatherNotes(outcomes: SeriesOutcome[]): Note[] {
  const notes = new Map<string, Set<string>>();
  for (const outcome of outcomes)
    for (const note of outcome.notes) notes.set(note, (notes.get(note) ?? new Set()).add(outcome.symbol));
  return [...notes].map(([message, symbols]) => ({ message, symbols: [...symbols] }));
}

/** Returns a note for each market in which silent days were taken for holidays. */
function findMissingDays(outcomes: SeriesOutcome[], findings: Findings): Note[] {
  return [...new Set(outcomes.map(({ market }) => market))].flatMap((market) => {
    const own = outcomes.filter((outcome) => outcome.market === market);
    const holidays = inferHolidays(own);
    const [excused, symbols] = [new Set<number>(), new Set<string>()];
    for (const series of own) {
      const { symbol, source } = series;
      for (const absence of series.absences) {
        if (isHoliday(absence, holidays)) {
          for (const day of absence.days) excused.add(day);
          symbols.add(symbol);
        } else
          findings.add('missing-day', symbol, () => ({
            ...detailsOf(series, describeAbsence(absence)),
            source,
          }));
      }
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
