import { join } from 'node:path';
import { encodeBatch } from '../../destinations/encode-batch.js';
import { type Part, PendingParts, prepareFolder } from '../../destinations/files/pending-parts.js';
import { topicOpener } from '../../destinations/open-topic.js';
import { openOutput, type Output } from '../../destinations/output.js';
import { codeText, type ColumnBatch } from '../../market/columns.js';
import { UsageError } from '../../runtime/errors.js';
import { partitionName } from '../../runtime/kafka/message.js';
import type { Run } from '../../runtime/run.js';
import { REJECTED } from '../batch/keep-rejected.js';
import type { Pipeline, StreamOptions } from './pipeline.js';
import type { Refusal } from './stage.js';
import { isWhole, shortHash, type StreamPlan } from './stream-plan.js';

export interface Refused extends Refusal {
  /** The message's offset. */
  line: number;
  raw: string;
}

export interface Batch<Results> {
  partition: number;
  results: Results;
  /** By dataset. */
  rows: ColumnBatch[];
  refused: Refused[];
}

/** Takes batches to every destination. */
export class StreamOutput<Results> {
  /** Starts the names of this pipeline's part files. */
  private readonly id: string;
  private readonly folders: string[];
  private readonly looked = new Set<string>();

  private constructor(
    private readonly run: Run,
    private readonly pipeline: Pipeline<Results>,
    private readonly plan: StreamPlan,
    private readonly direct: Output | undefined,
  ) {
    this.id = shortHash([plan.topic, plan.group ?? Math.random()]);
    const own = pipeline.destinations.flatMap((each) => (each.kind === 'folder' ? each.path : []));
    this.folders = [...new Set([...own, ...plan.rejectedFolders])];
  }

  static async open<Results>(
    run: Run,
    pipeline: Pipeline<Results>,
    plan: StreamPlan,
    options: StreamOptions,
  ): Promise<StreamOutput<Results>> {
    const [dataset] = pipeline.datasets;
    const others = pipeline.destinations.filter(({ kind }) => kind !== 'db' && kind !== 'folder');
    // A run that follows may not write for minutes, and should not fail only then.
    for (const each of pipeline.destinations) if (each.kind === 'folder') await prepareFolder(each.path);
    // The last batch is written after a signal.
    const unstoppable = { signal: new AbortController().signal, defer: run.defer.bind(run) };
    const direct =
      dataset && (await openOutput(unstoppable, dataset, others, topicOpener(run, dataset, options)));
    return new StreamOutput(run, pipeline, plan, direct);
  }

  sourceOf(partition: number): string {
    return partitionName(this.plan.topic, partition);
  }

  partsOf(partition: number): PendingParts[] {
    return this.folders.map((folder) => new PendingParts(folder, `${this.id}-${partition}`));
  }

  /** For a partition without a checkpoint, whose results would stand beside any that are there. */
  checkEarlierParts(partition: number): void {
    const dataset = this.pipeline.datasets[0]?.name;
    for (const parts of dataset ? this.partsOf(partition) : []) {
      const [place, names] = [join(parts.folder, dataset), parts.published(dataset)];
      if (names.some((name) => name.startsWith(`part-${this.id}-${partition}-`))) {
        throw new UsageError(
          `${place} holds results of the group ${this.plan.group}, but Kafka no longer has its checkpoint, so they would be written twice. Move them, or give another --out.`,
        );
      }
      if (this.looked.has(place) || names.every((name) => name.startsWith(`part-${this.id}-`))) continue;
      this.looked.add(place);
      this.run.warn({
        source: place,
        message: 'Holds files of another run or group. They stay, and the new ones may repeat their rows.',
      });
    }
  }

  /** Writes the batch's files out of sight. Returns the folders that got any. */
  async stage(batch: Batch<Results>, id: string, number: number): Promise<PendingParts[]> {
    const staged: PendingParts[] = [];
    for (const pending of this.partsOf(batch.partition)) {
      const parts = this.filesFor(pending.folder, batch).filter(({ rows }) => rows.length > 0);
      if (parts.length === 0) continue;
      await pending.stage(id, number, parts);
      staged.push(pending);
    }
    return staged;
  }

  /** Writes to the destinations that cannot wait for the checkpoint, and resolves once they have confirmed. */
  async send({ partition, results, rows: [rows], refused }: Batch<Results>): Promise<void> {
    const { direct, pipeline, plan } = this;
    if (plan.database) {
      await pipeline.store(results, plan.database);
      const { keepRejectedRows } = await import('../../store/rejected-rows.js');
      if (refused.length > 0)
        await plan.database.transaction((client) =>
          keepRejectedRows(client, this.sourceOf(partition), refused),
        );
    }
    if (!direct || rows.length === 0) return;
    await direct.write(await encodeBatch(direct.plan, rows));
    // A table holds rows back to size its columns.
    if (!pipeline.destinations.some(isWhole)) await direct.finish();
  }

  /** Only for a run that has read all that it should. */
  async finish(): Promise<void> {
    await this.direct?.finish();
  }

  private filesFor(folder: string, { partition, rows, refused }: Batch<Results>): Part[] {
    const { destinations, datasets } = this.pipeline;
    const own = destinations.filter((each) => each.kind === 'folder').find(({ path }) => path === folder);
    const parts = own
      ? datasets.map((dataset, index) => ({ dataset, formats: own.formats, rows: rows[index] }))
      : [];
    if (!this.plan.rejectedFolders.includes(folder)) return parts;
    const columns = {
      source: this.sourceOf(partition),
      line: Float64Array.from(refused, ({ line }) => line),
      reason: codeText(refused.length, (row) => refused[row].reason),
      raw: codeText(refused.length, (row) => refused[row].raw),
    };
    return [...parts, { dataset: REJECTED, formats: ['jsonl'], rows: { length: refused.length, columns } }];
  }
}
