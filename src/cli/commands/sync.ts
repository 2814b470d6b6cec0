import type { Command } from 'commander';
import type { SyncOptions } from '../../jobs/sync/sync.js';
import { addEodhdOptions } from '../eodhd-options.js';
import { addExamples, addReportingOptions, addWorkersOption, collect } from '../options.js';
import { type ReportingOptions, runCommand } from '../run-command.js';

export function registerSync(program: Command): void {
  const command = program
    .command('sync')
    .summary('update the members of indices from EODHD')
    .description(
      'Update the members of indices from EODHD, and record who joined and who left. ' +
        'With no index named, updates those already stored. Needs EODHD_API_TOKEN.',
    )
    .option('--index <symbol>', 'an index, such as GSPC.INDX (repeatable)', collect)
    .option(
      '--indices <file|url>',
      'a CSV list or Google Sheets link with a symbol column (repeatable)',
      collect,
    )
    .option('--force', "accept a reply that drops over half of an index's members")
    .option('--dry-run', 'fetch and compare, but write nothing')
    .action((options: SyncOptions & ReportingOptions) =>
      runCommand(options, async (run) => {
        const { sync } = await import('../../jobs/sync/sync.js');
        await sync(run, options);
      }),
    );
  addReportingOptions(addWorkersOption(addEodhdOptions(command)));
  addExamples(
    command,
    'barhaul sync --index GSPC.INDX --index NDX.INDX',
    'barhaul sync --indices indices.csv --dry-run',
    "barhaul sync --indices 'https://docs.google.com/spreadsheets/d/SHEET_ID/edit#gid=0'",
    'barhaul sync --quiet',
  );
}
