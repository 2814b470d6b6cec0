import { createHash, randomBytes } from 'node:crypto';
import { join, resolve } from 'node:path';
import type { Destination } from '../../destinations/destinations.js';
import type { WriteOptions } from '../../market/changes/writes.js';
import { UsageError } from '../../runtime/errors.js';
import { parseKafkaAddress } from '../../runtime/kafka/address.js';
import type { Run } from '../../runtime/run.js';
import type { Recorded } from '../../runtime/summaries.js';
import { dataFolder } from '../../store/embedded/folders.js';
import type { Database } from '../../store/postgres/connection.js';
import { writeOptionsFor } from '../history/write-options.js';
import type { BarSelection } from '../input/open-input.js';
import type { Pipeline, StreamOptions } from './stream-options.js';

export interface StreamPlan {
  brokers: string[];
  topic: string;
  /** The command line that checkpoints are good for. */
  rule: string;
  /** Without one the run saves no place. */
  group?: string;
  database?: Database;
  writing?: WriteOptions;
  /** Where late and unreadable messages are kept, besides the database. */
  rejectedFolders: string[];
}

export async function planStream(
  run: Run<Recorded>,
  selection: BarSelection,
  pipeline: Pipeline,
): Promise<StreamPlan> {
  const [source] = selection.sources;
  const { brokers, topic } = parseKafkaAddress(source.slice('kafka://'.length), 'source');
  const { operator, destinations, options } = pipeline;
  const isLasting =
    options.group !== undefined || destinations.some(({ kind }) => kind !== 'file' && kind !== 'stream');
  checkOptions({ brokers, topic }, destinations, options, isLasting);
  // The last batch is stored after a signal.
  const database = destinations.some(({ kind }) => kind === 'db')
    ? (await (await import('../database/open-database.js')).openDatabase(run)).until(undefined)
    : undefined;
  const rule = fullRule(pipeline);
  const group = isLasting
    ? (options.group ??
      `barhaul-${operator.name}-${shortHash([topic, ...(await identityOf(run, destinations, rule, database))])}`)
    : undefined;
  const rejectedFolders = options.rejected
    ? [resolve(options.rejected)]
    : destinations.flatMap((each) => (each.kind === 'folder' ? each.path : []));
  if (rejectedFolders.length === 0 && !database)
    rejectedFolders.push(
      join(dataFolder(run.settings), 'streams', group ?? `run-${randomBytes(4).toString('hex')}`),
    );
  const writing = database && (await writeOptionsFor(run, database, operator, selection, options));
  if (writing?.origin) writing.origin.isOngoing = true;
  return { brokers, topic, rule, group, database, writing, rejectedFolders };
}

export function shortHash(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);
}

function fullRule({ operator: { name, rule }, reading }: Pipeline): string {
  const given = Object.entries(reading).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${value}`,
  );
  return [name, rule, ...given.sort()].filter(Boolean).join(' ');
}

/**
 * What tells this pipeline from others on its topic. A database keeps each rule's results apart. Elsewhere a
 * new rule would repeat all history beside the old results, so it must meet the old checkpoint and be refused.
 */
async function identityOf(
  run: Run<Recorded>,
  destinations: Destination[],
  rule: string,
  database?: Database,
): Promise<string[]> {
  const names = destinations.flatMap((each) => {
    if (each.kind === 'folder') return each.path;
    if (each.kind === 'kafka') return `kafka ${each.topic}`;
    return each.kind === 'pubsub' ? `pubsub ${each.project} ${each.topic}` : [];
  });
  if (!database) return names.sort();
  // A database that is made anew must be filled from the start.
  const { withBars } = await import('../../store/bars/bar-store.js');
  const identity = await withBars(database, ({ bars }) => bars.identity());

  const server = run.settings.DATABASE_URL ? database.target.address : dataFolder(run.settings);
  return [...names.sort(), server, identity, names.length === 0 ? rule : ''];
}

function checkOptions(
  source: { brokers: string[]; topic: string },
  destinations: Destination[],
  { follow, keepOpen, rejected }: StreamOptions,
  isLasting: boolean,
): void {
  if ((isLasting || follow) && destinations.some(isWhole)) {
    throw new UsageError(
      'A single file takes the whole topic, once: it goes with no --follow, --group or other kind of --out. To add results as they come, give --out a folder, ending with /.',
    );
  }
  if (isLasting && destinations.length === 0)
    throw new UsageError('With --json the results go nowhere, and --group would pass them by. Give --out.');
  if (keepOpen && !isLasting) throw new UsageError('--keep-open needs a next run to carry on. Give --group.');
  if (rejected !== undefined && /^$|\.(csv|jsonl|parquet)$/i.test(rejected))
    throw new UsageError('With a kafka:// source, give --rejected a folder.');
  const isSource = (each: Destination): boolean =>
    each.kind === 'kafka' &&
    each.topic === source.topic &&
    each.brokers.some((broker) => source.brokers.includes(broker));
  if (destinations.some(isSource))
    throw new UsageError('--out is the topic that is being read. Give another.');
}

/** Whether the destination is of no use until the run ends. */
export function isWhole(destination: Destination): boolean {
  return destination.kind === 'file' || (destination.kind === 'stream' && destination.format === 'parquet');
}
