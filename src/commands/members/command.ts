import type { Command } from 'commander';
import {
  addExamples,
  addReportingOptions,
  type Execute,
  isoDate,
  type ReportingOptions,
  rowFormatOption,
} from '../flags/options.js';
import type { MembersOptions } from './members.js';

export function registerMembers(program: Command, execute: Execute): void {
  const command = program
    .command('members')
    .summary("list an index's members on any date")
    .description(
      "List an index's members on a date. What sync observed answers from its first run on, and the " +
        "vendor's history before that; the source column says which.",
    )
    .argument('<index>', 'a stored index, such as GSPC.INDX')
    .option('--on <date>', 'the day, as YYYY-MM-DD (default: today in UTC)', isoDate)
    .addOption(rowFormatOption('how to print the members'))
    .action((index: string, options: MembersOptions & ReportingOptions) =>
      execute(options, async (run) => (await import('./members.js')).showMembers(run, index, options)),
    );
  addExamples(
    addReportingOptions(command),
    'barhaul members GSPC.INDX',
    'barhaul members GSPC.INDX --on 2015-06-30 --format csv > members.csv',
  );
}
