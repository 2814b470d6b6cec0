import { type Command, InvalidArgumentError, Option } from 'commander';
import { type AsOf, dayFromIso } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { Counted, Summary } from '../../runtime/summaries.js';
import { wholeNumber } from '../../sources/files/options/reading-flags.js';

/** Each worker is a thread with its own heap, so a slip of the finger could use up all memory. */
const MOST_WORKERS = 256;

/** For an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Has commander report a parser's UsageError, beside the flag's name. */
export function forFlag<T>(
  parse: (text: string, earlier: never) => T,
): (text: string, earlier?: unknown) => T {
  return (text, earlier) => {
    try {
      return parse(text, earlier as never);
    } catch (error) {
      throw error instanceof UsageError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

export const positiveInteger = forFlag(wholeNumber);

export function positiveIntegerUpTo(most: number): (value: string) => number {
  return (value) => {
    if (positiveInteger(value) > most) throw new InvalidArgumentError(`Give at most ${most}.`);
    return Number(value);
  };
}

/** Checks a date and keeps it as text. */
export function isoDate(value: string): string {
  if (dayFromIso(value) === undefined) throw new InvalidArgumentError('Give a real date as YYYY-MM-DD.');
  return value;
}

export function addReportingOptions(command: Command): Command {
  return command
    .option('--json', 'print the summary as one JSON object, also when the run fails')
    .option('--quiet', 'print only problems');
}

export function addWorkersOption(command: Command): Command {
  return command.option(
    '--workers <count>',
    'worker threads (default: one a core, at most 8)',
    positiveIntegerUpTo(MOST_WORKERS),
  );
}

/** For the commands that print rows with printRows. */
export function rowFormatOption(help: string): Option {
  return new Option('--format <format>', help)
    .choices(['table', 'csv', 'jsonl'])
    .default('table')
    .conflicts('json');
}

export function calendarOption(): Option {
  return new Option(
    '--calendar <file>',
    'add holidays and hours from this CSV file (repeatable; or set BARHAUL_CALENDAR)',
  ).argParser(collect);
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

export interface ReportingOptions {
  json?: boolean;
  quiet?: boolean;
}

/** Runs a command's job, as the process's one command or as a call of the library. */
export type Execute<Counts = object> = (
  options: ReportingOptions,
  job: (run: Run<Counts>) => Promise<void>,
) => Promise<void>;

/** A command that the library has too. Its job and its function share the type of its summary. */
export interface TypedCommand<Whole extends Summary> {
  register: (program: Command, execute: Execute<Counted<Whole>>) => void;
  /** The summary of a run that has done nothing yet. */
  blank: () => Counted<Whole>;
}

export function asOfOption(): Option {
  return new Option(
    '--as-of <run|time>',
    'the stored bars as they stood after this run, or at this time or end of day in UTC',
  ).argParser((value): AsOf => {
    if (/^\d+$/.test(value)) return { run: runId(value) };
    return { time: instant(value) + (dayFromIso(value) === undefined ? 0 : DAY_MS - 1) };
  });
}

export function runId(value: string): number {
  if (!/^[1-9]\d{0,8}$/.test(value))
    throw new InvalidArgumentError('Give the number of a run, as barhaul history lists them.');
  return Number(value);
}

export function instant(value: string): number {
  const [, date] = /^(.{10})(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.exec(value) ?? [];
  if (dayFromIso(date ?? '') === undefined || Number.isNaN(Date.parse(value)))
    throw new InvalidArgumentError('Give a date, or a time with its zone, such as 2026-05-29T13:30:00Z.');
  return Date.parse(value);
}
