import type { Command } from 'commander';
import { type ReportingOptions, runCommand } from '../../cli/run-command.js';
import { conflictOption } from '../flags/loading-options.js';
import { addExamples, addReportingOptions } from '../flags/options.js';
import { addOutputOptions, addPartitionOption } from '../flags/output-options.js';
import {
  addBarSourceOptions,
  addRejectedLimitOption,
  barLength,
  barSelectionOf,
  type SelectionFlags,
} from '../flags/reading-options.js';
import type { ExportOptions } from './export-bars.js';

export function registerExport(program: Command): void {
  const command = program.command('export').description('write clean bars, sorted by symbol and time');
  addPartitionOption(addOutputOptions(command), 'none')
    .option(
      '--resample <length>',
      "join bars into 5m, 1h, 1d or any such, from the exchange's open",
      barLength,
    )
    .option('--adjust', 'adjust prices and volume for the splits stored in the database')
    .option('--allow-partial', 'replace earlier output even if a source failed')
    .addOption(conflictOption('with --out db, whether a stored bar with other values stays'));
  addReportingOptions(addRejectedLimitOption(addBarSourceOptions(command)));
  addExamples(
    command,
    'barhaul export ~/data/nse --out clean.parquet',
    'barhaul export --symbol AAPL.US --from 2020-01-01 --adjust --resample 1h',
    'barhaul export --index GSPC.INDX --interval 1m --out lake/ --partition-by date',
  ).action((sources: string[], flags: ExportOptions & SelectionFlags & ReportingOptions) =>
    runCommand(flags, async (run) => {
      const { exportBars } = await import('./export-bars.js');
      await exportBars(run, barSelectionOf(sources, flags), flags);
    }),
  );
}
