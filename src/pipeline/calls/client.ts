import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import pLimit, { type LimitFunction } from 'p-limit';
import { MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import { backOff, LONGEST_WAIT_MS, tooLongToWait, TransientError, withRetries } from '../../runtime/retry.js';
import type { Run } from '../../runtime/run.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import type { CallSettings } from '../../sources/feeds/settings.js';
import type { Vendor, VendorRequest } from '../../sources/feeds/vendor.js';
import type { Call, Outcome } from './attempt.js';
import { CallBudget } from './budget.js';
import { CallsEnded, CallsPaused, Forbidden, refusalError } from './call-errors.js';
import { EvenPacer, type Pacer } from './pacer.js';

export interface CallRequest extends VendorRequest {
  /** What a plan may lack, in words, such as "index fundamentals". */
  about: string;
  /** Whether a refusal for the plan ends all requests that share the endpoint, as it does by default. */
  endsAll?: (refused: Forbidden) => boolean;
  /** In API calls. */
  cost: number;
}

/** The limits, where several clients or processes keep them together. */
export interface SharedLimits {
  pacer: Pacer;
  /** Runs `request` as one of those that may be under way at once. */
  inSlot: (request: () => Promise<void>, signal: AbortSignal) => Promise<void>;
  /** False if the cost does not fit --max-calls. */
  spend: (cost: number) => Promise<boolean>;
}

export interface ClientOptions {
  workers?: number;
  /** Threads that outlast the client. */
  pool?: WorkerPool;
  shared?: SharedLimits;
}

type CallTask = (input: never) => Promise<Outcome<unknown>>;
type ValueOf<T extends CallTask> = Extract<Awaited<ReturnType<T>>, { kind: 'done' }>['value'];

/** For a 429 without Retry-After. Doubled over the usual retries, it outlasts the minute that the limit counts. */
const FIRST_PAUSE_MS = 5 * SECOND_MS;
const SHORTEST_TURN_MS = 100;
/** On a machine that is always late, calls must still leave. */
const MOST_LATE_TURNS = 2;
/** While one reply is stored, its slot serves the next request. A slow database still holds the calls back. */
const TASKS_PER_SLOT = 2;

/** The main thread's side of every call to a vendor: one concurrency limit and one pace for all workers and retries. */
export class VendorClient {
  readonly budget: CallBudget;
  private readonly pool: WorkerPool;
  private readonly inTask: LimitFunction;
  private readonly inSlot: SharedLimits['inSlot'];
  private readonly pacer: Pacer;
  /** Wakes waiting calls. Those already sent are paid for, so they run on and are kept. */
  private readonly ending = new AbortController();
  private readonly endedEndpoints = new Map<string, CallsEnded>();
  private hasHadData = false;

  constructor(
    private readonly run: Pick<Run, 'signal' | 'defer' | 'info'>,
    readonly vendor: Vendor,
    readonly settings: CallSettings,
    { workers, pool, shared }: ClientOptions = {},
  ) {
    const tasks = settings.concurrency * TASKS_PER_SLOT;
    this.pool = pool ?? new WorkerPool(run, { workers, tasksPerWorker: tasks });
    this.budget = new CallBudget(settings.maxCalls, shared?.spend);
    this.inTask = pLimit(tasks);
    const slots = pLimit(settings.concurrency);
    this.inSlot = shared?.inSlot ?? ((request) => slots(request));
    this.pacer = shared?.pacer ?? new EvenPacer(settings.requestsPerMinute);
    setMaxListeners(0, this.ending.signal);
    if (run.signal.aborted) this.ending.abort(run.signal.reason);
    run.signal.addEventListener('abort', () => this.ending.abort(run.signal.reason), { once: true });
  }

  /**
   * Runs `<task>.task.ts` once for each attempt, with `input` and the `call` that it passes to attemptCall.
   * Throws CallsEnded when calls have stopped; any other error concerns this request alone.
   */
  async call<T extends CallTask>(
    task: string,
    { about: endpoint, endsAll, cost, ...request }: CallRequest,
    input: Omit<Parameters<T>[0], 'call'>,
  ): Promise<ValueOf<T>> {
    const { baseUrl, keys, timeoutMs, retries } = this.settings;
    const { signal } = this.ending;
    const attempt = async (failures: number, arrivalChannel: string): Promise<ValueOf<T>> => {
      const call: Call = { ...request, vendor: this.vendor.id, baseUrl, keys, timeoutMs, arrivalChannel };
      // A thread that is starting or busy would send its calls in a bunch, so a late one takes a new turn.
      for (let lateTurns = 0; ; lateTurns++) {
        const sendBy = await this.turn(endpoint, cost);
        const timed = lateTurns < MOST_LATE_TURNS ? { ...call, sendBy } : call;
        const outcome: Outcome<unknown> = await this.pool.run<T>(task, {
          ...input,
          call: timed,
        } as Parameters<T>[0]);
        if (this.isFree(outcome)) await this.budget.refund(cost);
        if (outcome.kind !== 'late') return this.settle(outcome, { endpoint, endsAll }, failures);
      }
    };
    const onRetry = (reason: string, waitMs: number): void =>
      this.run.info(
        `${request.path.join('/')}: ${reason}; trying again in ${(waitMs / SECOND_MS).toFixed(1)} s`,
      );
    try {
      // A call that is backing off holds no place under the limit.
      return await withRetries(
        (failures) => this.inTask(() => this.inSlotUntilArrival((channel) => attempt(failures, channel))),
        { retries, signal, onRetry },
      );
    } catch (error) {
      const wasWoken = signal.aborted && error instanceof Error && error.name === 'AbortError';
      throw wasWoken ? signal.reason : error;
    }
  }

  /** A failed attempt keeps its slot to its end, so that a 429's pause is set before the next request leaves. */
  private async inSlotUntilArrival<T>(attempt: (arrivalChannel: string) => Promise<T>): Promise<T> {
    let result!: Promise<T>;
    await this.inSlot(async () => {
      const name = randomUUID();
      const channel = new BroadcastChannel(name);
      result = attempt(name);
      await new Promise((resolve) => {
        channel.onmessage = resolve;
        result.then(resolve, resolve);
      });
      channel.close();
    }, this.ending.signal);
    return result;
  }

  /** Waits for a turn to send, pays for it, and gives the instant at which it lapses. */
  private async turn(endpoint: string, cost: number): Promise<number> {
    this.throwIfEnded(endpoint);
    this.budget.check(cost);
    await this.pacer.turn(this.ending.signal);
    this.throwIfEnded(endpoint);
    await this.budget.charge(cost);
    return Date.now() + Math.max(SHORTEST_TURN_MS, MINUTE_MS / this.settings.requestsPerMinute / 2);
  }

  private throwIfEnded(endpoint: string): void {
    this.ending.signal.throwIfAborted();
    const ended = this.endedEndpoints.get(endpoint);
    if (ended) throw ended;
  }

  private async settle(
    outcome: Exclude<Outcome<unknown>, { kind: 'late' }>,
    { endpoint, endsAll }: { endpoint: string } & Pick<CallRequest, 'endsAll'>,
    failures: number,
  ): Promise<unknown> {
    if (outcome.kind === 'done') {
      this.hasHadData = true;
      return outcome.value;
    }
    if (outcome.kind === 'refused') {
      const error = refusalError(this.vendor, outcome, endpoint, this.hasHadData);
      if (error instanceof Forbidden && endsAll?.(error) === false) throw error;
      this.refuse(error, endpoint);
    }
    if (outcome.status !== 429) throw new TransientError(outcome.reason, outcome.retryAfterMs);
    const pauseMs = outcome.retryAfterMs ?? backOff(FIRST_PAUSE_MS, failures);
    if (pauseMs > LONGEST_WAIT_MS) {
      this.refuse(
        new CallsPaused(tooLongToWait(outcome.reason, pauseMs).message, Date.now() + pauseMs),
        endpoint,
      );
    }
    await this.pacer.pause(pauseMs);
    throw new TransientError(outcome.reason, pauseMs);
  }

  private refuse(error: Error, endpoint: string): never {
    if (error instanceof CallsEnded) {
      if (error.scope === 'run') this.ending.abort(error);
      else if (!this.endedEndpoints.has(endpoint)) this.endedEndpoints.set(endpoint, error);
      this.throwIfEnded(endpoint);
    }
    throw error;
  }

  private isFree(outcome: Outcome<unknown>): boolean {
    if (outcome.kind === 'late' || outcome.kind === 'done') return outcome.kind === 'late';
    // No account pays for a call whose keys were refused, whatever its status.
    if (outcome.kind === 'refused' && outcome.refusal?.kind === 'keys') return true;
    return outcome.status !== undefined && this.vendor.isFree(outcome.status);
  }
}
