import { type Command, InvalidArgumentError, Option } from 'commander';
import type { AnomalyOptions } from '../../operators/anomalies/anomalies.js';
import { type AnomalyWindow, METHODS, TYPE_FILTERS } from '../../operators/anomalies/rule.js';
import type { RunnerOptions } from '../../pipeline/run-operator.js';
import { parseDuration } from '../../runtime/durations.js';
import type { AnomaliesSummary, Counted } from '../../runtime/summaries.js';
import { operate } from '../flags/operate.js';
import {
  addExamples,
  addReportingOptions,
  type Execute,
  positiveInteger,
  type ReportingOptions,
  type TypedCommand,
} from '../flags/options.js';
import { addOutputOptions, addPartitionOption } from '../flags/output-options.js';
import {
  addBarSourceOptions,
  addRejectedLimitOption,
  type SelectionFlags,
} from '../flags/reading-options.js';
import { addStreamOptions, checkTopicFlags, rejectedFolderOption } from '../flags/stream-options.js';

export const anomaliesCommand: TypedCommand<AnomaliesSummary> = {
  register,
  blank: () => ({ rule: '', written: 0, examined: 0 }),
};

function register(program: Command, execute: Execute<Counted<AnomaliesSummary>>): void {
  const command = program
    .command('anomalies')
    .description('find bars with unusual changes in price or volume')
    .addOption(
      new Option('--method <name>', 'fixed limits, or median and MAD for a short list')
        .choices(METHODS)
        .default('threshold'),
    )
    .option('--price-pct <percent>', 'flag a close further than this from the last (default: 0.5)', limit)
    .option(
      '--volume-pct <percent>',
      "flag a volume this far above the window's (default: 2; robust: 1900)",
      limit,
    )
    .option('--window <size>', 'the history, as bars (10) or time (10m) (default: 10; robust: 100)', window)
    .option('--score <number>', 'for robust, how many deviations make an anomaly (default: 10)', limit)
    .option('--splits', 'for robust on files, allow for the splits stored in the database')
    .addOption(
      new Option('--type <type>', 'only these; price and volume include Price+Volume').choices(TYPE_FILTERS),
    )
    .option('--checkpoint <name>', 'report only bars that no run with this name has examined', checkpointName)
    .option('--restart', 'empty the checkpoint first, as a changed rule needs');
  addPartitionOption(addOutputOptions(command), 'none').option(
    '--allow-partial',
    'replace earlier output, and move the checkpoint, even if a source failed',
  );
  addReportingOptions(addRejectedLimitOption(addBarSourceOptions(command)));
  addStreamOptions(command, '15m').addOption(rejectedFolderOption());
  addExamples(
    command,
    'barhaul anomalies ~/data/nse --method robust',
    'barhaul anomalies --symbol AAPL.US --from 2026-01-01 --window 30m --volume-pct 200 --type volume',
    'barhaul anomalies --index GSPC.INDX --checkpoint nightly --out alerts/',
    'barhaul anomalies kafka://localhost:9092/stock-trades --follow --out pubsub://project/alerts',
  ).action((sources: string[], flags: AnomalyOptions & RunnerOptions & SelectionFlags & ReportingOptions) =>
    execute(flags, (run) => {
      checkTopicFlags(command, sources);
      return operate(
        run,
        sources,
        flags,
        async () => (await import('../../operators/anomalies/anomalies.js')).anomaliesOperator,
      );
    }),
  );
}

function limit(value: string): number {
  if (!/^(\d+\.?\d*|\.\d+)(e\d\d?)?%?$/.test(value))
    throw new InvalidArgumentError('Give a number from 0 up, such as 0.5.');
  return parseFloat(value);
}

function window(value: string): AnomalyWindow {
  if (/^\d+$/.test(value)) return { bars: positiveInteger(value) };
  const ms = parseDuration(value);
  if (!ms)
    throw new InvalidArgumentError('Give a number of bars such as 10, or a time such as 10m, 2h or 30d.');
  return { ms };
}

/** It becomes part of file names, also on disks that ignore letter case. */
function checkpointName(value: string): string {
  if (!/^[a-z0-9][\w-]{0,63}$/i.test(value))
    throw new InvalidArgumentError('Give up to 64 letters, digits, dashes and underscores, such as nightly.');
  return value.toLowerCase();
}
