import type { Command } from 'commander';
import { addExamples, addReportingOptions, type Execute, type ReportingOptions } from '../flags/options.js';
import {
  addReadingOptions,
  type ReadingFlags,
  readingOptionsOf,
  SOURCE_HELP,
} from '../flags/reading-options.js';

export function registerInspect(program: Command, execute: Execute): void {
  const command = program
    .command('inspect')
    .description('show how a file will be read')
    .argument('<source...>', SOURCE_HELP)
    .option('--ticks', 'read trades or quotes, as windows does, instead of bars')
    .option('--save', 'if all can be read, keep the reading options in a barhaul.toml beside the files');
  addExamples(
    addReportingOptions(addReadingOptions(command)),
    'barhaul inspect AAPL_1min.csv',
    'barhaul inspect vendor/ --tz America/New_York --exchange US --save',
    'barhaul inspect export.txt --symbol EURUSD --tz Europe/Athens --columns date,time,open,high,low,close,volume',
  ).action(
    (sources: string[], flags: ReadingFlags & ReportingOptions & { ticks?: boolean; save?: boolean }) =>
      execute(flags, async (run) => {
        const { inspect } = await import('./inspect.js');
        await inspect(run, sources, {
          reading: readingOptionsOf(flags),
          kind: flags.ticks ? 'ticks' : 'bars',
          workers: flags.workers,
          save: flags.save,
        });
      }),
  );
}
