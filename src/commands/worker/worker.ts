import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { attemptJob } from '../../pipeline/queue/attempt-job.js';
import { FileJobs } from '../../pipeline/queue/file-jobs.js';
import { type JobKind, Unfit } from '../../pipeline/queue/job-kind.js';
import { openQueue } from '../../pipeline/queue/open-queue.js';
import { outlastOutage, rest } from '../../pipeline/queue/outlast.js';
import { LimitKeeper } from '../../pipeline/queue/shared-limits.js';
import { VendorJobs } from '../../pipeline/queue/vendor-jobs.js';
import { abortable } from '../../runtime/abortable.js';
import { EXIT } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { counted, withCommas } from '../../runtime/text.js';
import { missingKeys, vendorAccess } from '../../sources/feeds/settings.js';
import { VENDORS } from '../../sources/vendors/vendors.js';
import type { Database } from '../../store/postgres/connection.js';
import { FILES_QUEUE, type Hold, type QueueName } from '../../store/queue/hold.js';
import { hasWork } from '../../store/queue/job-queries.js';
import type { JobQueue, TakenJob, Verdict } from '../../store/queue/job-queue.js';
import { announceWorker, forgetWorker } from '../../store/queue/workers.js';
import { endOf } from '../../store/runs/run-end.js';

export interface WorkerOptions {
  /** In milliseconds. */
  lease: number;
  workers?: number;
  exitWhenEmpty?: boolean;
}

const IDLE_POLL_MS = 500;
const BEATS_PER_LEASE = 5;
/** How long a worker that was told to stop tries to hand its jobs back. */
const LONGEST_ENDING_MS = 8000;
const FATES = { done: 'done', failed: 'failed', retry: 'interrupted', return: 'returned' } as const;

/** Does queued jobs until it is stopped or, with `exitWhenEmpty`, until none is left. */
export async function runWorker(run: Run<object>, options: WorkerOptions): Promise<void> {
  const jobs = { done: 0, failed: 0, interrupted: 0, returned: 0 };
  run.summarise({ jobs });
  const usable = VENDORS.filter((vendor) => missingKeys(vendor, run.settings).length === 0);
  const accesses = new Map(usable.map((vendor) => [vendor, vendorAccess(vendor, run.settings)]));
  const ending = new AbortController();
  const database = (await openDatabase(run)).until(ending.signal);
  setMaxListeners(0, ending.signal);
  run.signal.addEventListener('abort', () => setTimeout(() => ending.abort(), LONGEST_ENDING_MS).unref());
  const queue = await abortable(openQueue(database), run.signal);
  const keeper = new LimitKeeper(database, options.lease);
  const kinds = new Map<QueueName, JobKind>([[FILES_QUEUE, new FileJobs(run, database, options.workers)]]);
  for (const [vendor, access] of accesses)
    kinds.set(vendor.id, new VendorJobs(run, database, keeper, vendor, access, options.workers));
  const ranges = usable.map(({ name }) => ` and ${name} ranges`).join('');
  const unset = VENDORS.flatMap((vendor) => missingKeys(vendor, run.settings)).map(
    (name) => `, as ${name} is not set`,
  );
  run.info(`Taking ${unset.length > 0 ? 'only ' : ''}files${ranges}${unset.join('')}.`);
  const count = (verdict: Verdict): void => void jobs[FATES[verdict]]++;
  const worker = new Worker(run, { database, queue, keeper, kinds, count }, options);
  await abortable(worker.work(), ending.signal);
  run.print(`Did ${counted(jobs.done + jobs.failed, 'job')}, of which ${withCommas(jobs.failed)} failed.`);
}

interface Equipment {
  /** It is waited for a little longer than the run lasts. */
  database: Database;
  queue: JobQueue;
  keeper: LimitKeeper;
  kinds: Map<QueueName, JobKind>;
  count: (verdict: Verdict) => void;
}

class Worker {
  private readonly id = randomUUID();
  private readonly held = new Map<Hold, Run>();
  /** Aborted when the worker is to end, for whatever reason. */
  private readonly shift: Run;

  constructor(
    private readonly run: Run<object>,
    private readonly equipment: Equipment,
    private readonly options: WorkerOptions,
  ) {
    this.shift = run.inner();
  }

  async work(): Promise<void> {
    const { database, kinds } = this.equipment;
    const loops = [this.beat(), ...[...kinds].map(([name, kind]) => this.takeJobs(name, kind))];
    const ends = await Promise.allSettled(loops.map((loop) => this.stopOnFailure(loop)));
    await forgetWorker(database, this.id);
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
  }

  private async stopOnFailure(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      this.shift.abort();
      throw error;
    }
  }

  private async takeJobs(name: QueueName, kind: JobKind): Promise<void> {
    const { database, queue, kinds } = this.equipment;
    const { signal } = this.shift;
    const underWay = new Set<Promise<void>>();
    let wake = (): void => undefined;
    while (!signal.aborted && kinds.has(name)) {
      if (underWay.size >= kind.capacity) {
        await new Promise<void>((resolve) => (wake = resolve));
        continue;
      }
      const job = await outlastOutage(this.run, () => queue.take(name, this.options.lease));
      if (job) {
        const doing = this.stopOnFailure(this.doJob(kind, job));
        underWay.add(doing);
        // One that throws has stopped the worker, and stays in the set so that its error is met.
        void doing
          .then(
            () => underWay.delete(doing),
            () => undefined,
          )
          .then(() => wake());
      } else if (
        this.options.exitWhenEmpty &&
        this.held.size === 0 &&
        !(await outlastOutage(this.run, () => hasWork(database, [...kinds.keys()])))
      )
        this.shift.abort();
      else await rest(IDLE_POLL_MS, signal);
    }
    await Promise.all(underWay);
  }

  private async doJob(kind: JobKind, job: TakenJob): Promise<void> {
    const { queue, kinds, count } = this.equipment;
    const { hold, data } = job;
    const name = data.count > 1 ? `${data.source} and ${withCommas(data.count - 1)} more` : data.source;
    const run = this.shift.inner();
    this.held.set(hold, run);
    try {
      const { verdict, handBack } = await attemptJob(run, kind, job);
      if (handBack instanceof Unfit && kinds.delete(hold.queue)) {
        const message = `${handBack.message} This worker leaves ${handBack.vendor}'s jobs to others.`;
        this.run.fail({ source: handBack.vendor, message }, EXIT.couldNotRun);
      }
      await outlastOutage(this.run, () => queue.settle(hold, verdict, endOf(run), handBack?.notBefore));
      count(verdict);
      this.run.info(`${name}: ${FATES[verdict]}.${handBack ? ` ${handBack.message}` : ''}`);
    } finally {
      this.held.delete(hold);
      await run.end();
    }
  }

  /** Shows that this worker lives, and returns the jobs of those that do not. */
  private async beat(): Promise<void> {
    const { database, queue, keeper, kinds } = this.equipment;
    const { lease } = this.options;
    let [lastBeat, lastGap] = [performance.now(), -Infinity];
    while (!this.shift.signal.aborted) {
      await outlastOutage(this.run, async () => {
        for (const [hold, run] of [...this.held]) if (!(await queue.renew(hold, lease))) run.abort();
        await keeper.renew();
        const worker = { id: this.id, host: hostname(), pid: process.pid, queues: [...kinds.keys()] };
        await announceWorker(database, worker, lease);
        const now = performance.now();
        if (now - lastBeat > lease / 2) lastGap = now;
        lastBeat = now;
        // After an outage every lease is overdue, and the other workers need time to renew theirs.
        if (now - lastGap > lease) await queue.expire();
      });
      await rest(lease / BEATS_PER_LEASE, this.shift.signal);
    }
  }
}
