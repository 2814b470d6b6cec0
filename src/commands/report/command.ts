import type { Command } from 'commander';
import {
  addExamples,
  addReportingOptions,
  calendarOption,
  collect,
  type Execute,
  type ReportingOptions,
} from '../flags/options.js';
import { addBarSourceOptions, barSelectionOf, type SelectionFlags } from '../flags/reading-options.js';
import type { ReportOptions } from './report.js';

export function registerReport(program: Command, execute: Execute): void {
  const command = program
    .command('report')
    .summary('write a page that shows how healthy the data is')
    .description(
      'Write one HTML page that needs no network: coverage by symbol and day, validation findings, ' +
        'charts with anomalies, index joins and departures, and recent runs.',
    )
    .option('--out <file>', 'the HTML file to write', 'barhaul-report.html')
    .option('--chart <symbol>', 'chart this symbol (repeatable; default: the six most worth a look)', collect)
    .addOption(calendarOption());
  addExamples(
    addReportingOptions(addBarSourceOptions(command)),
    'barhaul report --out report.html',
    'barhaul report --index GSPC.INDX --from 2025-01-02 --chart AAPL.US --chart MSFT.US',
    'barhaul report data/ --exchange US --tz America/New_York',
  ).action((sources: string[], flags: ReportOptions & SelectionFlags & ReportingOptions) =>
    execute(flags, async (run) => {
      const { report } = await import('./report.js');
      await report(run, barSelectionOf(sources, flags), flags);
    }),
  );
}
