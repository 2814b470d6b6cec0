import { join } from 'node:path';
import { REJECTED } from '../../destinations/rejected.js';
import { countFillers } from '../../market/admission/admission.js';
import type { Run } from '../../runtime/run.js';
import type { OperatorCounts } from '../../runtime/summaries.js';
import { counted, listCounts } from '../../runtime/text.js';
import { DEFAULT_REJECTED_LIMIT, failIfTooManyRejected } from '../../sources/files/read/report-reading.js';
import type { Done, Totals } from '../counts/totals.js';
import type { Refusal, Refused } from './stage.js';
import type { StreamOptions } from './stream-options.js';
import type { StreamPlan } from './stream-plan.js';

/** Counts the messages of the batches that were saved, and tells the user. */
export class StreamReport {
  private readonly messages = { read: 0, accepted: 0, late: 0, rejected: 0, tombstones: 0, deleted: 0 };
  private readonly heldBy = new Map<number, number>();
  private readonly fates = new Set<Refusal['fate']>();
  private readonly keptIn: string;
  private batches = 0;
  private fillers = 0;
  private readonly toldOfReading = new Set<string>();

  constructor(
    private readonly run: Run<OperatorCounts>,
    private readonly plan: StreamPlan,
    private readonly options: StreamOptions,
    private readonly totals: Totals,
  ) {
    run.summarise({ group: plan.group ?? null, messages: this.messages, held: 0, batches: 0 });
    const folders = plan.rejectedFolders.map((folder) => join(folder, REJECTED.name));
    this.keptIn = [...folders, ...(plan.database ? ['the table rejected_rows'] : [])].join(' and ');
  }

  private get held(): number {
    return [...this.heldBy.values()].reduce((sum, rows) => sum + rows, 0);
  }

  assigned(partitions: number[], isMerged: boolean): void {
    const { group, topic } = this.plan;
    for (const partition of this.heldBy.keys())
      if (!partitions.includes(partition)) this.holding(partition, 0);
    const share =
      partitions.length === 0
        ? 'no partition'
        : `partition${partitions.length > 1 ? 's' : ''} ${partitions.join(', ')}`;
    this.run.info(
      `Reading ${share} of ${topic}${group ? ` in the group ${group}` : ', saving no place (--group saves one)'}.`,
    );
    if (isMerged)
      this.run.info(
        'The partitions are read as one, by one process, so that a symbol may move between them.',
      );
  }

  holding(partition: number, rows: number): void {
    this.heldBy.set(partition, rows);
    this.run.summary.held = this.held;
  }

  /** It warns of each kind of remark once, and at once, because the run may never end. */
  count(done: Done, refused: number): void {
    this.totals.add(done);
    this.totals.countRejected(refused);
    this.totals.warnings.tell(this.run);
  }

  saved(source: string, read: number, tombstones: number, refused: Refused[]): void {
    const { messages, run } = this;
    messages.read += read;
    messages.tombstones += tombstones;
    messages.accepted += read - tombstones - refused.length;
    this.fillers += countFillers(refused);
    run.summary.batches = ++this.batches;
    for (const { fate, reason, line } of refused) {
      messages[fate === 'rejected' ? 'rejected' : 'late']++;
      // A run may last for months, so only the first of each kind gets a line.
      if (this.fates.has(fate)) continue;
      this.fates.add(fate);
      run.warn({
        source,
        message: `Left out the message at offset ${line} (${reason}). Such messages are kept in ${this.keptIn}.`,
      });
    }
    run.progress({ text: this.describe(), rows: messages.read });
  }

  warnOfReading(message: string): void {
    if (this.toldOfReading.has(message)) return;
    this.toldOfReading.add(message);
    this.run.warn({ source: this.plan.topic, message });
  }

  deleted(source: string, count: number): void {
    this.messages.deleted += count;
    this.run.warn({
      source,
      message: `Kafka deleted up to ${counted(count, 'message')} before they were read. Results near the gap may be incomplete.`,
    });
  }

  finish(): void {
    const { run, messages, held } = this;
    const { follow, keepOpen, maxRejected = DEFAULT_REJECTED_LIMIT } = this.options;
    const source = this.plan.topic;
    run.info(`${this.describe()}.`);
    if (follow || run.exitCode !== 0) return;
    failIfTooManyRejected(run, source, { ...messages, fillers: this.fillers }, maxRejected);
    if (this.fates.has('closed') && !keepOpen) {
      run.fail({
        source,
        message:
          'Messages came for times whose results an earlier run wrote as it ended, so unless they are repeats those results are incomplete. On a live topic give every run --keep-open, or use --follow.',
      });
    }
    if (held > 0 && !keepOpen) {
      run.warn({
        source,
        message: `Held back ${counted(held, 'message')} with a time far beyond those that came later. The checkpoint keeps them until their symbols get there.`,
      });
    }
  }

  private describe(): string {
    const { read, late, rejected, tombstones } = this.messages;
    const others = listCounts({ late, rejected, empty: tombstones, 'held for now': this.held });
    return `Read ${counted(read, 'message')}${others && `, ${others}`}`;
  }
}
