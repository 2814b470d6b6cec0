import type { ReportingOptions } from '../commands/flags/options.js';
import { codeOf, EXIT, messageOf } from '../runtime/errors.js';
import { outcomeOf, Run, SELF } from '../runtime/run.js';
import { loadSettings } from '../runtime/settings.js';
import { printable } from '../runtime/text.js';
import { coloured } from './colour.js';
import { ProgressDisplay } from './progress-display.js';

const SIGNAL_EXIT = { SIGINT: 130, SIGTERM: 143 } as const;

/** Runs a job as the process's one command: signals, logs, clean-up, the --json object and the exit code. */
export async function runCommand(
  { json, quiet }: ReportingOptions,
  job: (run: Run<object>) => Promise<void>,
): Promise<void> {
  const display = new ProgressDisplay();
  const run = new Run(
    {},
    {},
    {
      write(text, kind) {
        if ((quiet && kind !== 'problem') || (json && kind === 'result')) return;
        display.clear();
        const stream = kind === 'result' ? process.stdout : process.stderr;
        stream.write(`${coloured(stream, printable(text))}\n`);
      },
      progress: (progress) => quiet || display.show(progress),
    },
  );
  listenToProcess(run);
  await run.attempt(async () => {
    run.settings = await loadSettings();
    return job(run);
  });
  display.stop();
  await run.end();
  if (json) process.stdout.write(`${JSON.stringify(outcomeOf(run))}\n`);
  await Promise.all([drained(process.stdout), drained(process.stderr)]);
  // An interrupted job may have left sockets or timers behind.
  process.exit(run.exitCode);
}

function drained(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write('', resolve));
}

function listenToProcess(run: Run): void {
  let abortedAt = 0;
  const abort = (message: string, exitCode: number): void => {
    if (run.signal.aborted) return;
    abortedAt = performance.now();
    run.fail({ source: SELF, message }, exitCode);
    run.abort();
  };
  for (const [name, exitCode] of Object.entries(SIGNAL_EXIT)) {
    process.on(name, () => {
      // npm passes on the signal that the terminal has just sent us; only a later one means "now".
      if (run.signal.aborted && performance.now() - abortedAt > 1000) process.exit(exitCode);
      abort(`Stopped by ${name}. Finished work is kept; run the command again to carry on.`, exitCode);
    });
  }
  process.stdout.on('error', (error) => {
    const cause =
      codeOf(error) === 'EPIPE' ? 'it was closed before all results were written' : messageOf(error);
    abort(`Cannot write to standard output: ${cause}.`, EXIT.couldNotRun);
  });
  // With nobody left to read the log, the work is still worth finishing.
  process.stderr.on('error', () => undefined);
  process.on('uncaughtException', (error) =>
    abort(`Unexpected failure: ${messageOf(error)}`, EXIT.couldNotRun),
  );
}
