import { type Command, InvalidArgumentError, Option } from 'commander';
import type { WindowsOptions } from '../../operators/windows/windows.js';
import type { RunnerOptions } from '../../pipeline/run-operator.js';
import { DAY_MS, MINUTE_MS, parseDuration } from '../../runtime/durations.js';
import type { Counted, WindowsSummary } from '../../runtime/summaries.js';
import { addLoadingOptions } from '../flags/loading-options.js';
import { operate } from '../flags/operate.js';
import {
  addExamples,
  addReportingOptions,
  type Execute,
  type ReportingOptions,
  type TypedCommand,
} from '../flags/options.js';
import { addOutputOptions, addPartitionOption } from '../flags/output-options.js';
import { type ReadingFlags, SOURCE_HELP } from '../flags/reading-options.js';
import { addStreamOptions, checkTopicFlags } from '../flags/stream-options.js';

/** A window's end must stay a date that every format can hold. */
const LONGEST_WINDOW_MS = 36_500 * DAY_MS;

export const windowsCommand: TypedCommand<WindowsSummary> = {
  register,
  blank: () => ({ written: 0 }),
};

function register(program: Command, execute: Execute<Counted<WindowsSummary>>): void {
  const command = program
    .command('windows')
    .description('sum up ticks in tumbling windows')
    .argument('<source...>', SOURCE_HELP)
    .addOption(
      new Option('--window <length>', 'the length of a window, such as 250ms, 10s, 5m or 1d')
        .argParser(windowLength)
        .default(MINUTE_MS, '1m'),
    )
    .addOption(
      new Option(
        '--align <grid>',
        "count windows from the epoch (the default), or from each day's open as export --resample does",
      ).choices(['epoch', 'session']),
    )
    .option('--cumulative-volume', "the volume is a running total for the day, not each tick's own")
    .addOption(
      new Option(
        '--prices <kind>',
        'trade prices or mid quotes (default: trades, if a symbol has any)',
      ).choices(['trades', 'quotes']),
    );
  addPartitionOption(addOutputOptions(command), 'date')
    .option('--raw', 'also write the ticks to the folder')
    .option(
      '--rejected <file>',
      'keep unreadable ticks in this .csv, .jsonl or .parquet file (from Kafka: a folder)',
    )
    .option('--allow-partial', 'replace earlier output even if a source failed')
    .option('--allow-simulated', 'let --out db store bars made from simulated ticks');
  addStreamOptions(addReportingOptions(addLoadingOptions(command)), '2m');
  addExamples(
    command,
    'barhaul windows trades.jsonl --window 10s',
    'barhaul windows ticks/ --out lake/ --format parquet --format csv --raw',
    'barhaul windows RELIANCE.csv --exchange NSE --tz Asia/Kolkata --cumulative-volume --out db',
    'barhaul windows kafka://localhost:9092/events --follow --out data/output/ --raw',
  ).action((sources: string[], flags: WindowsOptions & RunnerOptions & ReadingFlags & ReportingOptions) =>
    execute(flags, (run) => {
      checkTopicFlags(command, sources);
      return operate(
        run,
        sources,
        flags,
        async () => (await import('../../operators/windows/windows.js')).windowsOperator,
      );
    }),
  );
}

function windowLength(value: string): number {
  const length = /\.\d*[1-9]\d* ?ms/.test(value) ? undefined : parseDuration(value);
  if (length && length <= LONGEST_WINDOW_MS) return length;
  throw new InvalidArgumentError(
    'Give whole milliseconds with a unit, from 1ms up to 36500d, such as 10s or 5m.',
  );
}
