import type { Command } from 'commander';
import { UsageError } from '../../runtime/errors.js';
import { addEodhdOptions } from '../flags/eodhd-options.js';
import { addLoadingOptions } from '../flags/loading-options.js';
import {
  addExamples,
  addReportingOptions,
  calendarOption,
  collect,
  type Execute,
  type ReportingOptions,
} from '../flags/options.js';
import { type ReadingFlags, readingOptionsOf } from '../flags/reading-options.js';
import type { SyncOptions } from './sync.js';

export function registerSync(program: Command, execute: Execute): void {
  const command = program
    .command('sync')
    .summary("update indices and their members' data from EODHD, and load new bar files")
    .description(
      'Update the members of indices from EODHD, record who joined and who left, and fetch the feeds named by --with for every member. ' +
        'With no index or symbol named, updates those already stored. Needs EODHD_API_TOKEN.',
    )
    .option('--index <symbol>', 'an index, such as GSPC.INDX (repeatable)', collect)
    .option(
      '--indices <file|url>',
      'a CSV list or Google Sheets link with a symbol column (repeatable)',
      collect,
    )
    .option(
      '--with <feeds>',
      'all, or some of profile,splits,dividends,daily,minute,news; also 5m, 1h and renames',
      collect,
    )
    .addOption(calendarOption())
    .option('--bars <source>', 'also load these bar files, as backfill does (repeatable)', collect)
    .option(
      '--force',
      "accept a reply that drops over half of an index's members, and fetch what is current again",
    )
    .option(
      '--dry-run',
      'read the indices, report what would change and what the run would cost, and write nothing',
    )
    .action((options: SyncOptions & ReadingFlags & ReportingOptions) =>
      execute(options, async (run) => {
        if (!options.bars && options.interval)
          throw new UsageError('--interval says how to read --bars. For bars from EODHD, use --with.');
        const { sync } = await import('./sync.js');
        await sync(
          run,
          options.bars
            ? { ...options, reading: readingOptionsOf(options) }
            : { ...options, watch: options.symbol },
        );
      }),
    );
  addReportingOptions(
    addLoadingOptions(
      addEodhdOptions(command),
      'a symbol for the watch list (repeatable); with --bars, that of files that do not make it clear',
    ),
  );
  addExamples(
    command,
    'barhaul sync --index GSPC.INDX --index NDX.INDX',
    'barhaul sync --indices indices.csv --dry-run',
    "barhaul sync --indices 'https://docs.google.com/spreadsheets/d/SHEET_ID/edit#gid=0'",
    'barhaul sync --symbol SPY.US --with splits,dividends,daily',
    'barhaul sync --with all --max-calls 50000 --quiet',
    'barhaul sync --with splits,dividends,daily --bars ~/data/incoming',
  );
}
