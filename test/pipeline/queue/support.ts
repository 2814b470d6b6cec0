import { vi } from 'vitest';
import { queueFiles } from '../../../src/commands/backfill/queue-files.js';
import { queueVendor } from '../../../src/commands/backfill/queue-vendor.js';
import { runWorker } from '../../../src/commands/worker/worker.js';
import { quietRun } from '../../support/quiet-run.js';

/** A job in this process. `done` gives the summary's keys, with code, warnings and errors. */
export function started(db, job, settings = {}) {
  const run = quietRun({ DATABASE_URL: db.url, ...settings });
  const done = job(run)
    .finally(() => run.end())
    .then(() => ({ ...run.summary, code: run.exitCode, warnings: run.warnings, errors: run.errors }));
  return { run, done, stop: () => (run.abort(), done) };
}

export const worker = (db, options = {}, settings = {}) =>
  started(db, (run) => runWorker(run, { lease: 30_000, workers: 1, ...options }), settings);

export const drain = (db, settings) => worker(db, { exitWhenEmpty: true }, settings).done;

export const files = (db, sources, options = {}) => started(db, (run) => queueFiles(run, sources, options));

export const ranges = (db, options) => started(db, (run) => queueVendor(run, options));

export const jobs = (db) => db.rows('select * from barhaul_queue.job order by priority desc');

export const until = (check) =>
  vi.waitUntil(() => Promise.resolve(check()).catch(() => false), { timeout: 60_000, interval: 50 });
