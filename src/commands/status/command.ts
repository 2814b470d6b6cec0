import { type Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../../runtime/durations.js';
import {
  addExamples,
  addReportingOptions,
  asOfOption,
  calendarOption,
  collect,
  type Execute,
  type ReportingOptions,
} from '../flags/options.js';
import { barLength } from '../flags/reading-options.js';
import type { StatusOptions } from './status.js';

export function registerStatus(program: Command, execute: Execute): void {
  const command = program
    .command('status')
    .summary('show the last runs and how fresh the data is')
    .description(
      "Show the last runs, the queue, the members of each index, how fresh each symbol's bars are, and rejected rows. " +
        'The age of bars leaves out weekends and exchange holidays.',
    )
    .option('--max-age <duration>', 'exit 1 if there is no data, or if bars or the last sync are older', age)
    .option('--index <symbol>', 'only this index and its members (repeatable)', collect)
    .option('--symbol <symbol>', 'only this symbol (repeatable)', collect)
    .option('--interval <length>', 'only bars of this length, such as 1m or 1d', barLength)
    .addOption(calendarOption())
    .addOption(asOfOption())
    .action((options: StatusOptions & ReportingOptions) =>
      execute(options, async (run) => (await import('./status.js')).showStatus(run, options)),
    );
  addExamples(
    addReportingOptions(command),
    'barhaul status',
    'barhaul status --max-age 36h --quiet',
    'barhaul status --index GSPC.INDX --interval 1d --max-age 2d --json',
  );
}

function age(value: string): number {
  const ms = parseDuration(value.toLowerCase());
  if (ms === undefined) throw new InvalidArgumentError('Give a time with its unit, such as 90m, 36h or 2d.');
  return ms;
}
