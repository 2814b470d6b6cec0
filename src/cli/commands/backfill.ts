import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import type { EodhdBackfillOptions } from '../../jobs/backfill-eodhd/backfill-eodhd.js';
import { addEodhdOptions } from '../eodhd-options.js';
import { addLoadingOptions } from '../loading-options.js';
import { addExamples, addReportingOptions, collect, isoDate } from '../options.js';
import { type ReadingFlags, readingOptionsOf, SOURCE_HELP } from '../reading-options.js';
import { type ReportingOptions, runCommand } from '../run-command.js';

type Flags = ReadingFlags & ReportingOptions & EodhdBackfillOptions;

export function registerBackfill(program: Command): void {
  const command = program
    .command('backfill')
    .description('load bars into the database, from files or from EODHD')
    .argument('[source...]', `${SOURCE_HELP} (default: EODHD, for --symbol or --index)`)
    .option(
      '--index <symbol>',
      'from EODHD: all who were members of this index in the range (repeatable)',
      collect,
    )
    .option('--from <date>', 'from EODHD: the first date, as YYYY-MM-DD', isoDate)
    .option('--to <date>', 'from EODHD: the last date (default: today)', isoDate)
    .option('--force', 'read files that have not changed, or ranges that are done, again')
    .option('--dry-run', 'write nothing: report what files would change, or what EODHD would cost');
  addLoadingOptions(
    command,
    'the symbol to fetch from EODHD (repeatable), or that of files that do not make it clear',
  );
  addReportingOptions(addEodhdOptions(command));
  addExamples(
    command,
    'barhaul backfill ~/data/nse',
    "barhaul backfill 'us/*_1min.csv' --tz America/New_York --exchange US",
    'barhaul backfill corrections.csv --symbol AAPL.US --on-conflict update --dry-run',
    'barhaul backfill --symbol AAPL.US --from 2024-01-01 --to 2024-12-31',
    'barhaul backfill --index GSPC.INDX --from 2020-01-01 --interval 1d --dry-run',
  ).action((sources: string[], flags: Flags) =>
    runCommand(flags, async (run) => {
      if (sources.length === 0) {
        if (!flags.symbol && !flags.index)
          throw new UsageError(
            'Name the files to load, or --symbol or --index with --from to load from EODHD.',
          );
        const { backfillEodhd } = await import('../../jobs/backfill-eodhd/backfill-eodhd.js');
        return backfillEodhd(run, flags);
      }
      if (flags.index ?? flags.from ?? flags.to)
        throw new UsageError('--index, --from and --to are for loading from EODHD. Files are loaded whole.');
      const { backfillFiles } = await import('../../jobs/backfill/backfill-files.js');
      await backfillFiles(run, sources, { ...flags, reading: readingOptionsOf(flags) });
    }),
  );
}
