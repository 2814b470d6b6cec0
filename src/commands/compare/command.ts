import { type Command, InvalidArgumentError } from 'commander';
import { addExamples, addReportingOptions, type Execute, type ReportingOptions } from '../flags/options.js';
import { addBarSourceOptions, addRejectedLimitOption, SOURCE_HELP } from '../flags/reading-options.js';
import type { CompareOptions } from './compare.js';

export function registerCompare(program: Command, execute: Execute): void {
  const command = program
    .command('compare')
    .description('show where two sources of bars differ, and the likely cause')
    .argument('<first>', `db for the database; or ${SOURCE_HELP}`)
    .argument('<second>', 'the same')
    .option('--tolerance <share>', 'the relative difference up to which values are the same', share, 1e-6);
  // The options, without the argument that comes with them.
  for (const option of addBarSourceOptions(command.createCommand()).options) command.addOption(option);
  addExamples(
    addReportingOptions(addRejectedLimitOption(command)),
    'barhaul compare db downloads/AAPL.csv --exchange US --tz America/New_York',
    'barhaul compare vendor-a/ vendor-b/ --from 2025-01-02 --tolerance 1e-4',
  ).action((first: string, second: string, flags: CompareOptions & ReportingOptions) =>
    execute(flags, async (run) => (await import('./compare.js')).compare(run, [first, second], flags)),
  );
}

function share(value: string): number {
  if (/^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value) && Number(value) < 1) return Number(value);
  throw new InvalidArgumentError('Give a share from 0 to below 1, such as 1e-6 or 0.001.');
}
