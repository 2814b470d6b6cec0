import { onTestFinished } from 'vitest';
import { Run } from '../../src/runtime/run.js';

/** A Run that keeps what it is told and prints nothing. */
export function quietRun(settings = {}) {
  const run = new Run({}, settings);
  onTestFinished(() => run.end());
  return run;
}

/** A job that calls `api`, in this process: the summary's keys, with code, warnings and errors. */
export async function runJob(job, db, api, options) {
  const run = quietRun({ DATABASE_URL: db.url, ...api.env });
  try {
    await job(run, { workers: 1, requestsPerMinute: '600000', ...options });
  } finally {
    await run.end();
  }
  return { ...run.summary, code: run.exitCode, warnings: run.warnings, errors: run.errors };
}
