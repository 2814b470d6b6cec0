import { availableParallelism } from 'node:os';
import type { Piscina } from 'piscina';
import { DataError, EXIT, messageOf, ServiceError, UsageError } from '../errors.js';
import { packageFile } from '../package-file.js';
import type { Run } from '../run.js';
import type { TaskFailure, TaskReply, TaskRequest } from './messages.js';

export interface PoolOptions {
  workers?: number;
  /** Above 1 for tasks that mostly wait, such as API calls. */
  tasksPerWorker?: number;
}

type Task = (input: never) => unknown;

/** Past this, Postgres is the limit and each thread only adds memory and a connection. */
const MOST_DEFAULT_WORKERS = 8;

/** Starting a thread takes about as long as parsing a few times this. */
const BYTES_WORTH_A_THREAD = 1 << 20;

/** Left alone, V8 doubles this space now and then for as long as a thread works, up to 48 MB. Rows are not kept there. */
const YOUNG_HEAP_MB = 12;

/** Worker threads that start when tasks need them, and end with the run. */
export class WorkerPool {
  readonly size: number;
  private threads?: Promise<Piscina<TaskRequest, TaskReply>>;
  private closing?: Promise<void>;
  private firstThreads: number;

  constructor(
    run: Pick<Run, 'signal' | 'defer'>,
    private readonly options: PoolOptions = {},
  ) {
    this.size = options.workers ?? Math.min(availableParallelism(), MOST_DEFAULT_WORKERS);
    // piscina adds a thread only when the others can take no more tasks.
    this.firstThreads = (options.tasksPerWorker ?? 1) > 1 ? this.size : 1;
    // Ending a thread closes its sockets, so Postgres rolls back whatever was not committed.
    const close = (): void => void this.close();
    if (run.signal.aborted) close();
    run.signal.addEventListener('abort', close, { once: true });
    run.defer(() => this.close());
  }

  /** Before the first task: starts as many threads with it as this much input will keep busy. */
  expect(bytes: number): void {
    this.firstThreads = Math.min(this.size, 1 + Math.floor(bytes / BYTES_WORTH_A_THREAD));
  }

  /** Runs the default export of `<name>.task.ts`; give that function's type as T. */
  async run<T extends Task>(name: string, input: Parameters<T>[0]): Promise<Awaited<ReturnType<T>>> {
    if (this.closing) throw new ServiceError('The worker threads have been stopped.');
    const threads = await (this.threads ??= this.start());
    const reply = await threads.run({ name, input }).catch((error: unknown) => {
      throw new ServiceError(
        `A worker thread died (${messageOf(error)}). Run the command again to carry on.`,
      );
    });
    if ('failure' in reply) throw revive(reply.failure);
    return reply.value as Awaited<ReturnType<T>>;
  }

  /** Ends the threads at once; tasks under way are rejected. */
  close(): Promise<void> {
    return (this.closing ??= Promise.resolve(this.threads).then((threads) => threads?.destroy()));
  }

  private async start(): Promise<Piscina<TaskRequest, TaskReply>> {
    const { Piscina } = await import('piscina');
    const threads = new Piscina<TaskRequest, TaskReply>({
      filename: packageFile('dist/worker.js'),
      minThreads: this.firstThreads,
      maxThreads: this.size,
      idleTimeout: Infinity,
      concurrentTasksPerWorker: this.options.tasksPerWorker ?? 1,
      // An idle thread must keep its event loop running, to notice a database connection that closes.
      atomics: 'disabled',
      // A file that one thread opens may be closed by another.
      trackUnmanagedFds: false,
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
      // A program that calls the library may run under flags that suit no thread, such as --input-type.
      execArgv: [],
    });
    // A thread that dies while idle is replaced; one that dies at work rejects its tasks.
    threads.on('error', () => undefined);
    return threads;
  }
}

function revive({ message, code, exitCode, stack }: TaskFailure): Error {
  const classes = {
    [EXIT.badData]: DataError,
    [EXIT.badUsage]: UsageError,
    [EXIT.couldNotRun]: ServiceError,
  };
  const ErrorClass = classes[exitCode as keyof typeof classes] ?? Error;
  return Object.assign(new ErrorClass(message), { code, stack });
}
