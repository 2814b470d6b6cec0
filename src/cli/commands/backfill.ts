import { type Command, Option } from 'commander';
import type { BackfillOptions } from '../../jobs/backfill/backfill-files.js';
import { addExamples, addReportingOptions } from '../options.js';
import {
  addReadingOptions,
  addRejectedLimitOption,
  type ReadingFlags,
  readingOptionsOf,
  SOURCE_HELP,
} from '../reading-options.js';
import { type ReportingOptions, runCommand } from '../run-command.js';

type Flags = ReadingFlags & ReportingOptions & Omit<BackfillOptions, 'reading'>;

export function registerBackfill(program: Command): void {
  const command = program
    .command('backfill')
    .description('load bar files into the database')
    .argument('<source...>', SOURCE_HELP)
    .addOption(
      new Option('--on-conflict <policy>', 'what to do where a stored bar has other values')
        .choices(['keep', 'update'])
        .default('keep'),
    )
    .option('--force', 'read files again that have not changed')
    .option('--dry-run', 'read everything and report what would happen, but write nothing');
  addReportingOptions(addReadingOptions(addRejectedLimitOption(command)));
  addExamples(
    command,
    'barhaul backfill ~/data/nse',
    "barhaul backfill 'us/*_1min.csv' --tz America/New_York --exchange US",
    'barhaul backfill corrections.csv --symbol AAPL.US --on-conflict update --dry-run',
  ).action((sources: string[], flags: Flags) =>
    runCommand(flags, async (run) => {
      const { backfillFiles } = await import('../../jobs/backfill/backfill-files.js');
      await backfillFiles(run, sources, { ...flags, reading: readingOptionsOf(flags) });
    }),
  );
}
