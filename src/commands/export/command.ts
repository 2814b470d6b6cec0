import { type Command, InvalidArgumentError, Option } from 'commander';
import type { BundleOrder } from '../../destinations/bundles/bundle-sink.js';
import { MONTHLY, WEEKLY } from '../../market/bars.js';
import { Zone } from '../../market/zone.js';
import type { ExportRule } from '../../operators/export/export.js';
import type { RunnerOptions } from '../../pipeline/run-operator.js';
import type { Counted, ExportSummary } from '../../runtime/summaries.js';
import { conflictOption } from '../flags/loading-options.js';
import { operate } from '../flags/operate.js';
import {
  addExamples,
  addReportingOptions,
  calendarOption,
  type Execute,
  type ReportingOptions,
  type TypedCommand,
} from '../flags/options.js';
import { addOutputOptions, addPartitionOption } from '../flags/output-options.js';
import {
  addBarSourceOptions,
  addRejectedLimitOption,
  barLength,
  barSelectionOf,
  type SelectionFlags,
} from '../flags/reading-options.js';

type Flags = ExportRule &
  RunnerOptions &
  SelectionFlags &
  ReportingOptions & { layout?: BundleOrder['tool']; calendar?: string[] };

export const exportCommand: TypedCommand<ExportSummary> = {
  register,
  blank: () => ({ written: 0, rows: { read: 0, conflicting: 0, duplicate: 0, rejected: 0 } }),
};

function register(program: Command, execute: Execute<Counted<ExportSummary>>): void {
  const command = program.command('export').description('write clean bars, sorted by symbol and time');
  addPartitionOption(addOutputOptions(command), 'none')
    .option(
      '--resample <length>',
      "join bars into 5m, 1h, 1d or any such, from the exchange's open, or into 1w or 1mo",
      resampledLength,
    )
    .addOption(
      new Option(
        '--session <hours>',
        'only regular hours, or early and late trading too (the default)',
      ).choices(['regular', 'all']),
    )
    .option('--fill', 'repeat the last close, with volume 0, for each missing bar in regular hours')
    .addOption(calendarOption())
    .option(
      '--out-tz <zone>',
      "write times in text on this zone's clock, with the offset (default: UTC)",
      zoneName,
    )
    .addOption(
      new Option('--layout <tool>', 'write a folder as this backtester reads it')
        .choices(['zipline', 'qlib', 'lean'])
        .conflicts(['format', 'outTz']),
    )
    .option('--adjust', 'adjust prices and volume for the splits stored in the database')
    .addOption(
      new Option('--dividends', 'as --adjust, and adjust prices for the stored dividends too').implies({
        adjust: true,
      }),
    )
    .option('--allow-partial', 'replace earlier output even if a source failed')
    .addOption(conflictOption('with --out db, whether a stored bar with other values stays'));
  addReportingOptions(addRejectedLimitOption(addBarSourceOptions(command)));
  addExamples(
    command,
    'barhaul export ~/data/nse --out clean.parquet',
    'barhaul export --symbol AAPL.US --from 2020-01-01 --adjust --resample 1h',
    'barhaul export --index GSPC.INDX --from 2015-01-01 --interval 1d --layout qlib --out qlib/',
    'barhaul export --symbol AAPL.US --interval 1m --session regular --dividends --resample 1d',
    'barhaul export --index GSPC.INDX --interval 1m --out lake/ --partition-by date',
  ).action((sources: string[], flags: Flags) =>
    execute(flags, async (run) => {
      const { layout, session, fill } = flags;
      const calendarEntries =
        session === 'regular' || fill
          ? await (
              await import('../../sources/files/calendar-files.js')
            ).readCalendarFiles(run.settings, flags.calendar)
          : undefined;
      const bundleOrder =
        layout &&
        (await import('./bundle-order.js')).bundleOrder(
          run,
          layout,
          barSelectionOf(sources, flags),
          !!flags.adjust,
        );
      await operate(
        run,
        sources,
        { ...flags, calendarEntries, bundleOrder },
        async () => (await import('../../operators/export/export.js')).exportOperator,
      );
    }),
  );
}

function resampledLength(value: string): number {
  return /^1 ?w(eek)?$/i.test(value) ? WEEKLY : /^1 ?mo(nth)?$/i.test(value) ? MONTHLY : barLength(value);
}

function zoneName(value: string): string {
  if (!Zone.find(value)) throw new InvalidArgumentError('Give a zone such as America/New_York.');
  return value;
}
