import { randomBytes } from 'node:crypto';
import { seriesId, type SeriesKey } from '../../market/bars.js';
import type { WriteOutcome } from '../../market/changes/writes.js';
import { type Fault, LINE, ROW_WIDTH, TIME } from '../../market/rows.js';
import { Results } from '../../operators/results.js';
import { DataError } from '../../runtime/errors.js';
import type { Message } from '../../runtime/kafka/message.js';
import { sumOf } from '../../runtime/lists.js';
import type { MessageDecoder } from '../../sources/kafka/message-decoder.js';
import { type Checkpoint, encodeCheckpoint } from './checkpoint.js';
import type { CheckpointLog } from './checkpoint-log.js';
import { newStage } from './new-stage.js';
import type { Flush, Refusal, Refused, Stage } from './stage.js';
import type { Pipeline } from './stream-options.js';
import type { StreamOutput } from './stream-output.js';
import type { StreamReport } from './stream-report.js';
import type { SymbolHomes } from './symbol-homes.js';

const MOST_INHERITED = 100;

/** What the partitions of one process share. */
export interface StreamContext {
  pipeline: Pipeline;
  decoder: MessageDecoder;
  output: StreamOutput;
  report: StreamReport;
  /** Only where a symbol must keep to one partition. */
  homes?: SymbolHomes;
  /** Whether the group's topic has got more partitions since they were dealt out. */
  hasGrown?: () => Promise<boolean>;
}

/** Nothing for a tombstone. */
type Decoded = SeriesKey | Fault | undefined;

interface Unsaved {
  read: number;
  tombstones: number;
  refused: Refused[];
  /** For a load: the messages, of which the store may yet refuse some. */
  taken: { messages: Message[]; decoded: Decoded[]; rows: Float64Array }[];
}

function nothingUnsaved(): Unsaved {
  return { read: 0, tombstones: 0, refused: [], taken: [] };
}

/** Another process has saved a checkpoint for the partition, so all that this one has not saved is void. */
export class Overtaken extends Error {
  constructor(message: string = 'Another process has taken over a partition.') {
    super(message);
  }
}

/** One partition, or all of a merged group's, while this process has it: messages in, and batches out together with their checkpoints. */
export class PartitionRun {
  /** By partition, the next message to take. */
  readonly offsets: Map<number, number>;
  private readonly stage: Stage;
  private unsaved = nothingUnsaved();

  /** Without a log nothing is saved. */
  constructor(
    private readonly context: StreamContext,
    readonly partition: number,
    private checkpoint: Checkpoint,
    private readonly log?: CheckpointLog,
  ) {
    this.offsets = new Map(
      [checkpoint.offset, ...(checkpoint.merged ?? [])].map((offset, place) => [partition + place, offset]),
    );
    this.stage = newStage(context.pipeline.operator.stream, context.pipeline.options, checkpoint.state);
    context.report.holding(partition, this.stage.held);
  }

  get unsavedMessages(): number {
    return this.unsaved.read;
  }

  /** Finishes the files that earlier owners' checkpoints name, shuts those owners out, and removes their other files. */
  async takeOver(): Promise<void> {
    const { pending, inherited, ...rest } = this.checkpoint;
    const named = [...inherited, ...(pending ? [pending] : [])].slice(-MOST_INHERITED);
    // Listed before the save, which is what makes them void. One that appears later may be a successor's.
    const waiting = this.context.output
      .partsOf(this.partition)
      .flatMap((parts) => parts.waiting().map((id) => ({ parts, id })));
    for (const { parts, id } of waiting) if (named.includes(id)) await parts.publish(id);
    await this.save({ ...rest, inherited: named });
    for (const { parts, id } of waiting) parts.drop(id);
  }

  async take(messages: Message[]): Promise<void> {
    const { decoder, homes } = this.context;
    const now = Date.now();
    const rows = new Float64Array(messages.length * ROW_WIDTH);
    const decoded = messages.map((message, index) =>
      message.isTombstone ? undefined : decoder.decode(message, rows, index * ROW_WIDTH, now),
    );
    const { merged } = this.checkpoint;
    if (merged) {
      // Rows of one time keep the order of their lines, and the offsets of several partitions give none.
      const before = sumOf([...this.offsets.values()], (offset) => offset);
      for (let index = 0; index < messages.length; index++) rows[index * ROW_WIDTH + LINE] = before + index;
    }
    for (const message of decoder.warnings) this.context.report.warnOfReading(message);
    const strays = homes && (await this.findStrays(homes, decoded));
    decoded.forEach((series, index) => {
      if (series === undefined) return void this.unsaved.tombstones++;
      const refusal: Refusal | undefined =
        'fault' in series
          ? { ...series, fate: 'rejected' }
          : (strays?.get(series.symbol) ?? this.stage.add(series, rows, index * ROW_WIDTH, now));
      if (refusal) this.unsaved.refused.push(this.refused(messages[index], refusal));
    });
    const { kind, stores } = this.context.pipeline.operator;
    if (kind === 'bars' && stores === 'bars') this.unsaved.taken.push({ messages, decoded, rows });
    this.unsaved.read += messages.length;
    for (const { partition, offset } of merged ? messages : messages.slice(-1))
      this.offsets.set(partition, offset + 1);
  }

  /** Ends the batch, if there is one, and tells whether there was. */
  async commit(flush: Flush): Promise<boolean> {
    const { context, partition, stage, checkpoint } = this;
    const { output, report } = context;
    const [offset, ...others] = this.offsets.values();
    const hasMoved =
      offset !== checkpoint.offset || others.some((other, place) => other !== checkpoint.merged![place]);
    if (!hasMoved && !stage.isDue(flush)) return false;
    const { read, tombstones } = this.unsaved;
    const results = new Results(output.isStoring);
    const offGrid = stage.release(flush, results);
    const stored = await output.store(results);
    const refused = [...this.unsaved.refused, ...offGrid, ...this.leftOutBy(stored)];
    const batch = {
      partition,
      source: output.sourceOf(checkpoint.merged ? 'merged' : partition),
      rows: output.datasets.map((_, index) => results.rowsOf(index)),
      refused,
    };

    // After a failure the checkpoint may still have been saved, so the files are left to the next owner.
    const id = randomBytes(8).toString('hex');
    const staged = await output.stage(batch, id, checkpoint.batch + 1).catch(async (error) => {
      throw (await this.log?.isOvertaken()) ? new Overtaken() : error;
    });
    await output.send(batch);
    const files = staged.length > 0 ? { batch: checkpoint.batch + 1, pending: id } : { pending: undefined };
    await this.save({
      ...checkpoint,
      ...files,
      offset,
      merged: checkpoint.merged && others,
      state: this.log && stage.save(),
    });
    for (const parts of staged) await parts.publish(id);

    this.unsaved = nothingUnsaved();
    report.count({ ...results.tally, written: batch.rows[0]?.length ?? 0, stored }, refused.length);
    report.holding(partition, stage.held);
    report.saved(batch.source, read, tombstones, refused);
    return true;
  }

  private refused({ partition, offset, keptText }: Message, refusal: Refusal): Refused {
    const reason = this.checkpoint.merged ? `${refusal.reason}, in partition ${partition}` : refusal.reason;
    return { ...refusal, reason, line: offset, raw: keptText };
  }

  /** The messages whose bars the store found off their series' grid. */
  private leftOutBy(outcomes: WriteOutcome[]): Refused[] {
    const reasons = new Map<string, string>();
    for (const outcome of outcomes)
      for (const { time, reason } of outcome.offGrid ?? [])
        reasons.set(`${time} ${seriesId(outcome)}`, reason);
    if (reasons.size === 0) return [];
    return this.unsaved.taken.flatMap(({ messages, decoded, rows }) =>
      decoded.flatMap((series, index) => {
        const reason =
          series &&
          'symbol' in series &&
          reasons.get(`${rows[index * ROW_WIDTH + TIME]} ${seriesId(series)}`);
        return reason ? this.refused(messages[index], { fate: 'rejected', reason }) : [];
      }),
    );
  }

  private async save(checkpoint: Checkpoint): Promise<void> {
    if (this.log && !(await this.log.save(encodeCheckpoint(checkpoint)))) throw new Overtaken();
    this.checkpoint = checkpoint;
  }

  /** The symbols that were first seen in another partition. */
  private async findStrays(homes: SymbolHomes, decoded: Decoded[]): Promise<Map<string, Refusal>> {
    const symbols = new Set<string>();
    for (const series of decoded) if (series && 'symbol' in series) symbols.add(series.symbol);
    await homes.claim(symbols, this.partition);
    const strays = [...symbols].filter((symbol) => homes.of(symbol) !== this.partition);
    if (strays.length > 0 && (await this.context.hasGrown?.()))
      throw new Overtaken('The topic has got more partitions.');
    if (strays.length > 0 && !this.context.pipeline.options.skipStrays) {
      throw new DataError(
        `${strays[0]} is in both partition ${homes.of(strays[0])} and partition ${this.partition} of ${this.checkpoint.topic}: partitions were added before this group began, or the messages are not keyed by symbol. ` +
          '--merge-partitions reads all partitions as one; if results were written already, give it a new --group and an empty folder, as they may be incomplete. If only a few messages went astray, --skip-strays rejects them.',
      );
    }
    return new Map(
      strays.map((symbol) => [
        symbol,
        { fate: 'rejected', reason: `the symbol belongs in partition ${homes.of(symbol)}` },
      ]),
    );
  }
}
