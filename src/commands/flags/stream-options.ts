import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { namesTopic } from '../../sources/kafka/topic-source.js';
import { positiveInteger } from './options.js';

const HEADING = 'For a kafka://host:port/topic source:';
/** The options for files and the database that a topic has no use for. */
const NOT_FOR_TOPICS =
  /^--(index|from|to|as-of|replace|gaps|force|dry-run|queue|wait|checkpoint|restart|splits|allow-partial|prices|symbol-pattern|encoding)$/;

/** A command that puts each symbol's rows in order gives its default watermark. */
export function addStreamOptions(command: Command, watermark?: string): Command {
  const options = [
    new Option('--follow', 'wait for new messages until stopped'),
    new Option(
      '--group <name>',
      'the consumer group, which keeps the place (default: named after the pipeline)',
    ).argParser(groupName),
    new Option('--start <where>', 'where a new group starts (default: earliest)').choices([
      'earliest',
      'latest',
    ]),
    new Option(
      '--max-batch <messages>',
      "the most of a partition's messages in a batch (default: 200000)",
    ).argParser(positiveInteger),
    new Option('--trigger <time>', 'the longest wait before a batch is written (default: 5s)').argParser(
      duration,
    ),
    new Option('--skip-deleted', 'carry on although Kafka has deleted messages that were not read'),
  ];
  if (watermark) {
    options.push(
      new Option(
        '--watermark <time>',
        `how far a symbol's messages may be out of order (default: ${watermark})`,
      ).argParser(duration),
      new Option(
        '--idle <time>',
        "write a quiet symbol's last results after this long (default: the watermark)",
      ).argParser(duration),
      new Option(
        '--keep-open',
        'for cron on a live topic: leave unfinished results to the next run',
      ).conflicts('follow'),
      new Option(
        '--merge-partitions',
        'read all partitions as one, for a topic in which symbols change partition',
      ),
      new Option('--skip-strays', "reject a symbol's messages in a second partition, instead of stopping"),
    );
  }
  for (const option of options) command.addOption(option.helpGroup(HEADING));
  return command;
}

/** For a command that has no --rejected for files. */
export function rejectedFolderOption(): Option {
  return new Option('--rejected <folder>', 'keep late and unreadable messages in this folder').helpGroup(
    HEADING,
  );
}

/** Refuses the options that do not suit the kind of source. */
export function checkTopicFlags(command: Command, sources: string[]): void {
  const isTopic = namesTopic(sources);
  for (const option of command.options) {
    if (command.getOptionValueSource(option.attributeName()) !== 'cli') continue;
    if (isTopic && NOT_FOR_TOPICS.test(option.long!))
      throw new UsageError(`${option.long} does not apply to a kafka:// source.`);
    if (!isTopic && option.helpGroupHeading === HEADING)
      throw new UsageError(`${option.long} is for a kafka:// source.`);
  }
}

/** It becomes part of a topic's name and a folder's. */
function groupName(value: string): string {
  if (/^[a-z0-9][\w.-]{0,199}$/i.test(value)) return value;
  throw new InvalidArgumentError('Give up to 200 letters, digits, dots, dashes and underscores.');
}

function duration(value: string): number {
  const ms = value === '0' ? 0 : parseDuration(value);
  if (ms === undefined || !Number.isSafeInteger(ms))
    throw new InvalidArgumentError('Give a time such as 500ms, 30s or 2m.');
  return ms;
}
