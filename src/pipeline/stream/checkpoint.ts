import { gunzipSync, gzipSync } from 'node:zlib';
import * as v from 'valibot';
import { UsageError } from '../../runtime/errors.js';
import { remadeTopic, type Topic } from '../../runtime/kafka/topic.js';

/** A release that knows only the first must not take a merged checkpoint for that of one partition. */
const FORMATS = { single: 1, merged: 2 };
const Fields = v.object({
  topic: v.string(),
  topicId: v.string(),
  /** The command, with the options that shape its results. */
  rule: v.string(),
  /** The next message to read. */
  offset: v.number(),
  /** The number of the batch that this checkpoint ends. */
  batch: v.number(),
  /** Names the batch's pending files, if it has any. */
  pending: v.optional(v.string()),
  /** The same for the last batches of earlier owners, whose files may still wait on their own hosts. */
  inherited: v.array(v.string()),
  state: v.optional(v.unknown()),
  /** Set once the group reads all partitions as one. The first partition then has all the state, and here the offsets of the others. */
  merged: v.optional(v.array(v.number())),
});

/** All that another process needs to carry on with a partition. */
export type Checkpoint = v.InferOutput<typeof Fields>;

export function encodeCheckpoint(checkpoint: Checkpoint): Buffer {
  return gzipSync(
    JSON.stringify({ ...checkpoint, format: checkpoint.merged ? FORMATS.merged : FORMATS.single }),
    { level: 1 },
  );
}

/** Refuses a checkpoint that this run cannot carry on from. */
export function decodeCheckpoint(
  bytes: Buffer,
  { group, topic, rule }: { group: string; topic: string; rule: string },
): Checkpoint {
  let saved: Checkpoint;
  try {
    const Stored = v.object({ format: v.picklist(Object.values(FORMATS)), ...Fields.entries });
    saved = v.parse(Stored, JSON.parse(gunzipSync(bytes).toString()));
  } catch {
    throw new UsageError(
      `The checkpoint of the group ${group} is damaged, or from a newer release of barhaul. Upgrade, or start again with a new --group.`,
    );
  }
  if (saved.topic !== topic) throw otherTopic(group, saved.topic, topic);
  if (saved.rule !== rule) {
    throw new UsageError(
      `The checkpoint of the group ${group} is for "${saved.rule}", not "${rule}". Give the same options, or start again with a new --group.`,
    );
  }
  return saved;
}

export function checkSameTopic(
  saved: { topic: string; topicId: string },
  group: string,
  { name, id }: Topic,
): void {
  if (saved.topic !== name) throw otherTopic(group, saved.topic, name);
  if (saved.topicId !== id) throw remadeTopic(name);
}

function otherTopic(group: string, its: string, given: string): UsageError {
  return new UsageError(`The group ${group} reads ${its}, not ${given}. Give another --group.`);
}

/** The first partition's checkpoint, with the place and the symbols of each other one that it lacks so far. */
export function mergedCheckpoint([first, ...others]: Checkpoint[]): Checkpoint {
  const known = first.merged ?? [];
  const added = others.slice(known.length);
  return {
    ...first,
    merged: [...known, ...added.map(({ offset }) => offset)],
    state: [first, ...added].flatMap(({ state }) => state ?? []),
  };
}
