import { type Command, Option } from 'commander';
import { noFiles, noRows } from '../../pipeline/counts/row-counts.js';
import type { SubmitOptions } from '../../pipeline/queue/submit.js';
import type { StreamOptions } from '../../pipeline/stream/stream-options.js';
import { UsageError } from '../../runtime/errors.js';
import type { BackfillSummary, Counted } from '../../runtime/summaries.js';
import { namesTopic } from '../../sources/kafka/topic-source.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';
import { addLoadingOptions } from '../flags/loading-options.js';
import {
  addExamples,
  addReportingOptions,
  calendarOption,
  collect,
  type Execute,
  isoDate,
  type ReportingOptions,
  type TypedCommand,
} from '../flags/options.js';
import {
  barSelectionOf,
  type ReadingFlags,
  readingOptionsOf,
  SOURCE_HELP,
} from '../flags/reading-options.js';
import { addStreamOptions, checkTopicFlags } from '../flags/stream-options.js';
import { addVendorOptions } from '../flags/vendor-options.js';
import type { VendorBackfillOptions } from './backfill-vendor.js';

type Flags = ReadingFlags &
  ReportingOptions &
  VendorBackfillOptions &
  StreamOptions &
  SubmitOptions & { queue?: boolean; actions?: string };

export const backfillCommand: TypedCommand<BackfillSummary> = {
  register,
  blank: () => ({ dryRun: false, files: noFiles(), rows: noRows() }),
};

function register(program: Command, execute: Execute<Counted<BackfillSummary>>): void {
  const command = program
    .command('backfill')
    .description('load bars into the database, from files or from a vendor')
    .argument('[source...]', `${SOURCE_HELP} (default: ${vendorWithId().name}, for --symbol or --index)`)
    .option(
      '--index <symbol>',
      'from a vendor: all who were members of this index in the range (repeatable)',
      collect,
    )
    .option('--from <date>', 'from a vendor: the first date, as YYYY-MM-DD', isoDate)
    .option('--to <date>', 'from a vendor: the last date (default: today)', isoDate)
    .addOption(
      new Option(
        '--gaps',
        'from a vendor: only the days that are missing or incomplete among the stored bars',
      ).conflicts(['queue', 'wait']),
    )
    .addOption(calendarOption())
    .addOption(
      new Option('--actions <file>', 'load splits and dividends from a CSV file, in place of bars').conflicts(
        ['queue', 'wait', 'replace', 'symbol', 'index', 'from', 'to'],
      ),
    )
    .option('--force', 'read files that have not changed, or ranges that are done, again')
    .option('--dry-run', 'write nothing: report what files would change, or what the calls would cost')
    .addOption(
      new Option('--replace', 'take back the earlier loads of these files, and load them anew').conflicts([
        'queue',
        'wait',
      ]),
    )
    .addOption(
      new Option('--queue', 'leave the work to barhaul worker, on any number of hosts').conflicts('dryRun'),
    )
    .addOption(
      new Option('--wait', 'queue the work, follow it to its end and report its outcome')
        .implies({ queue: true })
        .conflicts('dryRun'),
    );
  addLoadingOptions(
    command,
    'the symbol to fetch from a vendor (repeatable), or that of files that do not make it clear',
  );
  addStreamOptions(addReportingOptions(addVendorOptions(command)));
  addExamples(
    command,
    'barhaul backfill ~/data/nse',
    "barhaul backfill 'us/*_1min.csv' --tz America/New_York --exchange US",
    'barhaul backfill corrections.csv --symbol AAPL.US --on-conflict update --dry-run',
    'barhaul backfill --symbol AAPL.US --from 2024-01-01 --to 2024-12-31',
    'barhaul backfill --index GSPC.INDX --from 2020-01-01 --interval 1d --dry-run',
    'barhaul backfill --index GSPC.INDX --gaps --dry-run',
    'barhaul backfill /mnt/vendor/us --tz America/New_York --queue --wait',
    'barhaul backfill kafka://localhost:9092/stock-trades --follow',
  ).action((sources: string[], flags: Flags) =>
    execute(flags, async (run) => {
      checkTopicFlags(command, sources);
      if (flags.actions !== undefined) {
        if (sources.length > 0)
          throw new UsageError(
            '--actions loads one file of splits and dividends. Load bars in a command of their own.',
          );
        return (await import('./backfill-actions.js')).backfillActions(run, flags.actions, flags);
      }
      if (namesTopic(sources)) {
        const [{ consume }, { loadOperator }] = await Promise.all([
          import('../../pipeline/stream/consume.js'),
          import('../../operators/load/load.js'),
        ]);
        return consume(run, barSelectionOf(sources, flags), loadOperator(flags), [{ kind: 'db' }], flags);
      }
      if (sources.length === 0) {
        if (flags.replace)
          throw new UsageError('--replace is for files. To fetch a range from a vendor anew, undo its run.');
        if (!flags.symbol && !flags.index)
          throw new UsageError(
            'Name the files to load, or --symbol or --index with --from to load from a vendor.',
          );
        if (flags.queue) return (await import('./queue-vendor.js')).queueVendor(run, flags);
        const { backfillVendor } = await import('./backfill-vendor.js');
        return backfillVendor(run, flags);
      }
      if (flags.index ?? flags.from ?? flags.to)
        throw new UsageError(
          '--index, --from and --to are for loading from a vendor. Files are loaded whole.',
        );
      if (flags.gaps) throw new UsageError('--gaps asks a vendor. Give --symbol or --index, and no file.');
      const options = { ...flags, reading: readingOptionsOf(flags) };
      if (flags.queue) return (await import('./queue-files.js')).queueFiles(run, sources, options);
      const { backfillFiles } = await import('./backfill-files.js');
      await backfillFiles(run, sources, options);
    }),
  );
}
