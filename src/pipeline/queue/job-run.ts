import { setMaxListeners } from 'node:events';
import { EXIT } from '../../runtime/errors.js';
import type { Problem, Run } from '../../runtime/run.js';
import type { Settings } from '../../runtime/settings.js';

/** A run within a worker's own, so that what a job counts and reports goes when the job does. */
export class JobRun implements Run {
  readonly summary: Record<string, unknown> = {};
  readonly warnings: Problem[] = [];
  readonly errors: Problem[] = [];
  readonly settings: Settings;
  exitCode: number = EXIT.done;
  private readonly aborter = new AbortController();
  readonly signal = this.aborter.signal;
  private readonly cleanUps: (() => unknown)[] = [];

  constructor(private readonly worker: Run) {
    this.settings = worker.settings;
    setMaxListeners(0, this.signal);
    const abort = (): void => this.abort();
    if (worker.signal.aborted) abort();
    worker.signal.addEventListener('abort', abort);
    this.defer(() => worker.signal.removeEventListener('abort', abort));
  }

  info(message: string): void {
    this.worker.info(message);
  }

  print(): void {}

  progress(): void {}

  warn(problem: Problem): void {
    this.warnings.push(problem);
    this.log('warning', problem);
  }

  fail(problem: Problem, exitCode: number = EXIT.badData): void {
    this.exitCode = Math.max(this.exitCode, exitCode);
    this.errors.push(problem);
    this.log('error', problem);
  }

  defer(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  abort(): void {
    this.aborter.abort();
  }

  async end(): Promise<void> {
    while (this.cleanUps.length > 0) await this.cleanUps.pop()!();
  }

  private log(label: string, { source, line, message }: Problem): void {
    this.info(`${label}: ${source}${line ? `:${line}` : ''}: ${message}`);
  }
}
