import { join } from 'node:path';
import { encodeBatch } from '../../destinations/encode-batch.js';
import { type Part, PendingParts, prepareFolder } from '../../destinations/files/pending-parts.js';
import { openOutput, type Output } from '../../destinations/output.js';
import { columnsOfRejected, REJECTED } from '../../destinations/rejected.js';
import type { WriteOutcome } from '../../market/changes/writes.js';
import type { ColumnBatch, Dataset } from '../../market/columns.js';
import type { Results } from '../../operators/results.js';
import { UsageError } from '../../runtime/errors.js';
import { partitionName } from '../../runtime/kafka/message.js';
import type { Run } from '../../runtime/run.js';
import type { Published } from '../../runtime/summaries.js';
import { checkBarLength } from '../../sources/kafka/message-lengths.js';
import type { Refused } from './stage.js';
import type { Pipeline } from './stream-options.js';
import { isWhole, shortHash, type StreamPlan } from './stream-plan.js';

export interface Batch {
  partition: number;
  /** Names where the refused messages came from. */
  source: string;
  /** By dataset. */
  rows: ColumnBatch[];
  refused: Refused[];
}

/** Takes batches to every destination. */
export class StreamOutput {
  /** Starts the names of this pipeline's part files. */
  private readonly id: string;
  private readonly folders: string[];
  private readonly looked = new Set<string>();
  readonly datasets: Dataset[];
  readonly isStoring: boolean;

  private constructor(
    private readonly run: Run<Published>,
    private readonly pipeline: Pipeline,
    private readonly plan: StreamPlan,
    private readonly direct: Output | undefined,
  ) {
    this.datasets = pipeline.operator.stream.datasets.map((each) => ({
      ...each,
      partitionBy: pipeline.options.partitionBy,
    }));
    this.isStoring = !!plan.database;
    this.id = shortHash([plan.topic, plan.group ?? Math.random()]);
    const own = pipeline.destinations.flatMap((each) => (each.kind === 'folder' ? each.path : []));
    this.folders = [...new Set([...own, ...plan.rejectedFolders])];
  }

  static async open(run: Run<Published>, pipeline: Pipeline, plan: StreamPlan): Promise<StreamOutput> {
    const [dataset] = pipeline.operator.stream.datasets;
    const others = pipeline.destinations.filter(({ kind }) => kind !== 'db' && kind !== 'folder');
    // A run that follows may not write for minutes, and should not fail only then.
    for (const each of pipeline.destinations) if (each.kind === 'folder') await prepareFolder(each.path);
    const direct =
      dataset && (await openOutput(run, dataset, others, { ...pipeline.options, outlastsSignal: true }));
    return new StreamOutput(run, pipeline, plan, direct);
  }

  sourceOf(partition: number | 'merged'): string {
    return partitionName(this.plan.topic, partition);
  }

  partsOf(partition: number): PendingParts[] {
    return this.folders.map((folder) => new PendingParts(folder, `${this.id}-${partition}`));
  }

  /** For a partition without a checkpoint, whose results would stand beside any that are there. */
  checkEarlierParts(partition: number): void {
    const dataset = this.datasets[0]?.name;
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
  async stage(batch: Batch, id: string, number: number): Promise<PendingParts[]> {
    const staged: PendingParts[] = [];
    for (const pending of this.partsOf(batch.partition)) {
      const parts = this.filesFor(pending.folder, batch).filter(({ rows }) => rows.length > 0);
      if (parts.length === 0) continue;
      await pending.stage(id, number, parts);
      staged.push(pending);
    }
    return staged;
  }

  /** Writes to the database, if there is one. Bars that do not fit their series' grid are left out, and named in the outcomes. */
  async store({ toStore }: Results): Promise<WriteOutcome[]> {
    const { database, writing } = this.plan;
    if (!database) return [];
    const { reading, operator } = this.pipeline;
    if (!reading.interval) for (const [{ bars }] of toStore.bars) checkBarLength(bars, bars.time);
    const { storeResults } = await import('../../destinations/database.js');
    // Windows off the grid come from a wrong option and not from a bad message, so they stop the run.
    return storeResults(database, toStore, {
      ...writing!,
      offGrid: operator.kind === 'bars' ? 'leaveOut' : undefined,
    });
  }

  /** Writes to the other destinations that cannot wait for the checkpoint, and resolves once they have confirmed. */
  async send({ source, rows, refused }: Batch): Promise<void> {
    const { direct, pipeline, plan } = this;
    if (plan.database && refused.length > 0) {
      const { keepRejectedRows } = await import('../../store/rejected-rows.js');
      await plan.database.transaction((client) => keepRejectedRows(client, source, refused));
    }
    if (!direct || rows[0].length === 0) return;
    await direct.write(await encodeBatch(direct.plan, rows[0]));
    // A table holds rows back to size its columns.
    if (!pipeline.destinations.some(isWhole)) await direct.finish();
  }

  /** Only for a run that has read all that it should. */
  async finish(): Promise<void> {
    await this.direct?.finish();
  }

  private filesFor(folder: string, { source, rows, refused }: Batch): Part[] {
    const [{ destinations }, { datasets }] = [this.pipeline, this];
    const own = destinations.filter((each) => each.kind === 'folder').find(({ path }) => path === folder);
    const parts = own
      ? datasets.map((dataset, index) => ({ dataset, formats: own.formats, rows: rows[index] }))
      : [];
    if (!this.plan.rejectedFolders.includes(folder)) return parts;
    return [...parts, { dataset: REJECTED, formats: ['jsonl'], rows: columnsOfRejected(source, refused) }];
  }
}
