import { type Command, InvalidArgumentError, Option } from 'commander';
import { HOUR_MS, parseDuration, SECOND_MS } from '../../runtime/durations.js';
import {
  addExamples,
  addReportingOptions,
  addWorkersOption,
  type Execute,
  type ReportingOptions,
} from '../flags/options.js';
import type { WorkerOptions } from './worker.js';

export function registerWorker(program: Command, execute: Execute): void {
  const command = program
    .command('worker')
    .summary('do the jobs that backfill --queue has queued')
    .description(
      'Do the jobs that backfill --queue has queued. Start one on each host, all with the same DATABASE_URL. ' +
        "A worker takes a vendor's ranges only if it has that vendor's token.",
    )
    .option('--exit-when-empty', 'exit once no job is waiting or under way on any worker')
    .addOption(
      new Option('--lease <duration>', "how soon this worker's jobs return to the queue if it dies")
        .argParser(lease)
        .default(30 * SECOND_MS, '30s'),
    )
    .action((options: WorkerOptions & ReportingOptions) =>
      execute(options, async (run) => (await import('./worker.js')).runWorker(run, options)),
    );
  addExamples(
    addReportingOptions(addWorkersOption(command)),
    'barhaul worker',
    'barhaul worker --exit-when-empty --workers 4 --lease 2m',
  );
}

function lease(value: string): number {
  const ms = parseDuration(value.toLowerCase()) ?? 0;
  if (ms < SECOND_MS || ms > HOUR_MS)
    throw new InvalidArgumentError('Give a time from 1s to 1h, such as 30s.');
  return ms;
}
