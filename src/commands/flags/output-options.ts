import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Format, FORMATS } from '../../destinations/files/formats.js';
import { collect, positiveIntegerUpTo } from './options.js';

/** The options that resolveDestinations and openOutput read. */
export function addOutputOptions(command: Command): Command {
  return command
    .option(
      '--out <destination>',
      '- (the default), a file, a folder, db, kafka://host:port/topic or pubsub://project/topic; repeatable',
      collect,
    )
    .addOption(
      new Option(
        '--format <format>',
        'repeatable for a folder; by default the extension, a table on a terminal, csv in a pipe and parquet in a folder',
      )
        .choices(FORMATS)
        .argParser(collectFormat),
    )
    .option(
      '--partitions <count>',
      'for a Kafka topic that has to be created (default: 3)',
      positiveIntegerUpTo(10_000),
    );
}

export function addPartitionOption(command: Command, byDefault: 'date' | 'symbol' | 'none'): Command {
  return command.addOption(
    new Option('--partition-by <key>', 'split a folder into date=... or symbol=... subfolders')
      .choices(['date', 'symbol', 'none'])
      .default(byDefault),
  );
}

function collectFormat(value: string, earlier: Format[] = []): Format[] {
  const format = FORMATS.find((each) => each === value.toLowerCase());
  if (!format) throw new InvalidArgumentError(`Give one of ${FORMATS.join(', ')}.`);
  return [...earlier, format];
}
