import type { CalendarEntry } from '../../market/calendar/calendar.js';
import { DEFAULT_MAX_FINDINGS, type RuleLevels } from '../../operators/validate/rules.js';
import { type Thresholds, thresholdsWith } from '../../operators/validate/thresholds.js';
import { type Validation, Validator } from '../../operators/validate/validate.js';
import { analyse } from '../../pipeline/batch/fan-out.js';
import { type BarSelection, openInput, type OpenInput } from '../../pipeline/input/open-input.js';
import type { Run } from '../../runtime/run.js';
import { readCalendarFiles } from '../../sources/files/calendar-files.js';
import type { Database } from '../../store/postgres/connection.js';
import { standings } from '../../store/status-queries.js';
import { findFileFaults, findMembersWithoutBars } from './source-faults.js';

export interface CheckOptions {
  rule?: RuleLevels;
  limit?: Partial<Thresholds>;
  /** Paths of calendar files. */
  calendar?: string[];
  maxFindings?: number;
  workers?: number;
}

/** Applies the rules, and neither prints findings nor fails the run for them. */
export async function checkBars(
  run: Run,
  selection: BarSelection,
  options: CheckOptions = {},
): Promise<Validation> {
  const calendar = await readCalendarFiles(run.settings, options.calendar);
  const input = await openInput(run, selection, options);
  const validation = await checkInput(run, input, calendar, options);
  await input.endReading();
  return validation;
}

/** The same, for a caller that has more to do with the bars. */
export async function checkInput(
  run: Run,
  input: OpenInput,
  calendar: CalendarEntry[],
  options: CheckOptions,
): Promise<Validation> {
  const { place, selection, readings } = input;
  const limits = { levels: options.rule ?? {}, maxFindings: options.maxFindings ?? DEFAULT_MAX_FINDINGS };
  const delisted = input.isStored ? await delistedSymbols(await input.database()) : undefined;
  const thresholds = thresholdsWith(options.limit);
  const isWarnedOfEndStamps = readings.some(({ tables }) =>
    tables.some(({ stampDoubt }) => stampDoubt === 'seemsAtEnd'),
  );
  const validator = new Validator({
    isWarnedOfEndStamps,
    reading: selection.reading,
    calendar,
    limits,
    thresholds,
    delisted,
  });
  if ('spool' in place) findFileFaults(run, readings, place.spool, validator.findings);
  await analyse(run, input, validator);
  if (input.isStored)
    await findMembersWithoutBars(await input.database(), selection, validator.symbols, validator.findings);
  return validator.conclude(
    readings.filter(({ tables, errors }) => tables.length + errors.length > 0).length,
  );
}

async function delistedSymbols(database: Database): Promise<Set<string>> {
  const all = [...(await standings(database))];
  return new Set(all.filter(([, standing]) => standing === 'delisted').map(([symbol]) => symbol));
}
