import { codeOf, EXIT, exitCodeOf, messageOf } from '../runtime/errors.js';
import { redact } from '../runtime/redact.js';
import type { Problem, Progress, Run } from '../runtime/run.js';
import { loadSettings, type Settings } from '../runtime/settings.js';
import { printable } from '../runtime/text.js';
import { ProgressDisplay } from './progress-display.js';

export interface ReportingOptions {
  json?: boolean;
  quiet?: boolean;
}

const SIGNAL_EXIT = { SIGINT: 130, SIGTERM: 143 } as const;
/** Problems with barhaul itself, rather than with one of its sources, carry this source. */
const SELF = 'barhaul';

/** Runs a job as the process's one command: signals, logs, clean-up, the --json object and the exit code. */
export async function runCommand(options: ReportingOptions, job: (run: Run) => Promise<void>): Promise<void> {
  const run = new CommandRun(options);
  await run.execute(job);
  if (options.json) {
    const { summary, warnings, errors } = run;
    process.stdout.write(
      `${JSON.stringify({ ok: run.exitCode === EXIT.done, ...summary, warnings, errors })}\n`,
    );
  }
  await Promise.all([drained(process.stdout), drained(process.stderr)]);
  // An interrupted job may have left sockets or timers behind.
  process.exit(run.exitCode);
}

function drained(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write('', resolve));
}

class CommandRun implements Run {
  readonly summary: Record<string, unknown> = {};
  readonly warnings: Problem[] = [];
  readonly errors: Problem[] = [];
  settings: Settings = {};
  exitCode: number = EXIT.done;
  private readonly aborter = new AbortController();
  readonly signal = this.aborter.signal;
  private readonly display = new ProgressDisplay();
  private readonly cleanUps: (() => unknown)[] = [];

  constructor(private readonly options: ReportingOptions) {}

  async execute(job: (run: Run) => Promise<void>): Promise<void> {
    this.listenToProcess();
    await this.attempt(() => {
      this.settings = loadSettings();
      return job(this);
    });
    this.display.stop();
    while (this.cleanUps.length > 0) await this.attempt(this.cleanUps.pop()!);
  }

  info(message: string): void {
    if (!this.options.quiet) this.write(process.stderr, message);
  }

  print(message: string): void {
    if (!this.options.quiet && !this.options.json) this.write(process.stdout, message);
  }

  progress(progress: Progress): void {
    if (!this.options.quiet) this.display.show(progress);
  }

  warn(problem: Problem): void {
    this.record(this.warnings, 'warning', problem);
  }

  fail(problem: Problem, exitCode: number = EXIT.badData): void {
    this.exitCode = Math.max(this.exitCode, exitCode);
    this.record(this.errors, 'error', problem);
  }

  defer(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  private async attempt(step: () => unknown): Promise<void> {
    try {
      await step();
    } catch (error) {
      if (this.settings.BARHAUL_DEBUG && error instanceof Error) this.write(process.stderr, `${error.stack}`);
      // After an abort, errors are only its echoes.
      if (!this.signal.aborted) this.fail({ source: SELF, message: messageOf(error) }, exitCodeOf(error));
    }
  }

  private listenToProcess(): void {
    for (const [name, exitCode] of Object.entries(SIGNAL_EXIT)) {
      process.on(name, () => {
        // npm passes on the signal that the terminal has just sent us; only a later one means "now".
        if (this.signal.aborted && performance.now() - this.abortedAt > 1000) process.exit(exitCode);
        this.abort(`Stopped by ${name}. Finished work is kept; run the command again to carry on.`, exitCode);
      });
    }
    process.stdout.on('error', (error) => {
      const closed = codeOf(error) === 'EPIPE';
      const cause = closed ? 'it was closed before all results were written' : messageOf(error);
      this.abort(`Cannot write to standard output: ${cause}.`, EXIT.couldNotRun);
    });
    // With nobody left to read the log, the work is still worth finishing.
    process.stderr.on('error', () => undefined);
    process.on('uncaughtException', (error) =>
      this.abort(`Unexpected failure: ${messageOf(error)}`, EXIT.couldNotRun),
    );
  }

  private abortedAt = 0;

  private abort(message: string, exitCode: number): void {
    if (this.signal.aborted) return;
    this.abortedAt = performance.now();
    this.fail({ source: SELF, message }, exitCode);
    this.aborter.abort();
  }

  private record(list: Problem[], label: string, problem: Problem): void {
    const safe = { ...problem, source: redact(problem.source), message: redact(problem.message) };
    list.push(safe);
    const place =
      safe.source === SELF ? '' : `${safe.source}${safe.line === undefined ? '' : `:${safe.line}`}: `;
    this.write(process.stderr, `${label}: ${place}${safe.message}`);
  }

  private write(stream: NodeJS.WriteStream, text: string): void {
    this.display.clear();
    stream.write(`${printable(redact(text))}\n`);
  }
}
