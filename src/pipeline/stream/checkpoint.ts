import { gunzipSync, gzipSync } from 'node:zlib';
import * as v from 'valibot';
import { UsageError } from '../../runtime/errors.js';

const FORMAT = 1;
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
});

/** All that another process needs to carry on with a partition. */
export type Checkpoint = v.InferOutput<typeof Fields>;

export function encodeCheckpoint(checkpoint: Checkpoint): Buffer {
  return gzipSync(JSON.stringify({ format: FORMAT, ...checkpoint }), { level: 1 });
}

/** Refuses a checkpoint that this run cannot carry on from. */
export function decodeCheckpoint(
  bytes: Buffer,
  { group, topic, rule }: { group: string; topic: string; rule: string },
): Checkpoint {
  let saved: Checkpoint;
  try {
    const Stored = v.object({ format: v.literal(FORMAT), ...Fields.entries });
    saved = v.parse(Stored, JSON.parse(gunzipSync(bytes).toString()));
  } catch {
    throw new UsageError(
      `The checkpoint of the group ${group} is damaged, or from a newer release of barhaul. Upgrade, or start again with a new --group.`,
    );
  }
  if (saved.topic !== topic)
    throw new UsageError(`The group ${group} reads ${saved.topic}, not ${topic}. Give another --group.`);
  if (saved.rule !== rule) {
    throw new UsageError(
      `The checkpoint of the group ${group} is for "${saved.rule}", not "${rule}". Give the same options, or start again with a new --group.`,
    );
  }
  return saved;
}
