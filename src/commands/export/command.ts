import { type Command, Option } from 'commander';
import type { ExportRule } from '../../operators/export/export.js';
import type { RunnerOptions } from '../../pipeline/run-operator.js';
import { conflictOption } from '../flags/loading-options.js';
import { operate } from '../flags/operate.js';
import { addExamples, addReportingOptions, type Execute, type ReportingOptions } from '../flags/options.js';
import { addOutputOptions, addPartitionOption } from '../flags/output-options.js';
import {
  addBarSourceOptions,
  addRejectedLimitOption,
  barLength,
  type SelectionFlags,
} from '../flags/reading-options.js';

export function registerExport(program: Command, execute: Execute): void {
  const command = program.command('export').description('write clean bars, sorted by symbol and time');
  addPartitionOption(addOutputOptions(command), 'none')
    .option(
      '--resample <length>',
      "join bars into 5m, 1h, 1d or any such, from the exchange's open",
      barLength,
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
    'barhaul export --index GSPC.INDX --interval 1m --out lake/ --partition-by date',
  ).action((sources: string[], flags: ExportRule & RunnerOptions & SelectionFlags & ReportingOptions) =>
    execute(flags, (run) =>
      operate(
        run,
        sources,
        flags,
        async () => (await import('../../operators/export/export.js')).exportOperator,
      ),
    ),
  );
}
