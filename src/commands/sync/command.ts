import type { Command } from 'commander';
import { UsageError } from '../../runtime/errors.js';
import type { Counted, SyncSummary } from '../../runtime/summaries.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';
import { addLoadingOptions, conflictOption } from '../flags/loading-options.js';
import {
  addExamples,
  addReportingOptions,
  calendarOption,
  collect,
  type Execute,
  type ReportingOptions,
  type TypedCommand,
} from '../flags/options.js';
import { type ReadingFlags, readingOptionsOf } from '../flags/reading-options.js';
import { addVendorOptions } from '../flags/vendor-options.js';
import type { SyncOptions } from './sync.js';
import { SyncTally } from './tally.js';

export const syncCommand: TypedCommand<SyncSummary> = {
  register,
  blank: () => ({ dryRun: false, ...new SyncTally().counters }),
};

function register(program: Command, execute: Execute<Counted<SyncSummary>>): void {
  const { name, keys } = vendorWithId();
  const command = program
    .command('sync')
    .summary("update indices and their members' data from a vendor, and load new bar files")
    .description(
      `Update the members of indices from ${name}, record who joined and who left, and fetch the feeds named by --with for every member. ` +
        `With no index or symbol named, updates those already stored. Needs ${Object.keys(keys).join(' and ')}.`,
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
          throw new UsageError('--interval says how to read --bars. For bars from a vendor, use --with.');
        const { sync } = await import('./sync.js');
        // With feeds to fetch, --symbol is plainly meant for them.
        const [watch, symbol] =
          options.with || !options.bars ? [options.symbol] : [undefined, options.symbol];
        if (options.bars && watch)
          run.warn({
            source: '--symbol',
            message:
              'It is for the feeds, and the files keep their own symbols. barhaul backfill --symbol names those.',
          });
        await sync(run, { ...options, watch, reading: readingOptionsOf({ ...options, symbol }) });
      }),
    );
  addReportingOptions(
    addLoadingOptions(
      addVendorOptions(command),
      'a symbol for the watch list (repeatable); with --bars and no --with, that of files that do not make it clear',
      conflictOption(
        'what to do where a stored bar has other values (default: update for the feeds, and keep for --bars)',
      ).default(undefined),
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
