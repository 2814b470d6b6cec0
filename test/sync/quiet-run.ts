import { onTestFinished } from 'vitest';
import { sync } from '../../src/jobs/sync/sync.js';

/** A Run that keeps what it is told and prints nothing. */
export function quietRun(settings = {}) {
  const cleanUps = [];
  const run = {
    signal: new AbortController().signal,
    settings,
    summary: {},
    warnings: [],
    errors: [],
    exitCode: 0,
    info() {},
    print() {},
    progress() {},
    warn: (problem) => run.warnings.push(problem),
    fail(problem, exitCode = 1) {
      run.errors.push(problem);
      run.exitCode = Math.max(run.exitCode, exitCode);
    },
    defer: (cleanUp) => cleanUps.push(cleanUp),
    async end() {
      while (cleanUps.length > 0) await cleanUps.pop()();
    },
  };
  onTestFinished(run.end);
  return run;
}

/** The job in this process, with real workers: the summary's keys, with code, warnings and errors. */
export async function runSync(db, api, options) {
  const run = quietRun({ DATABASE_URL: db.url, ...api.env });
  await sync(run, { workers: 1, requestsPerMinute: '600000', ...options });
  await run.end();
  return { ...run.summary, code: run.exitCode, warnings: run.warnings, errors: run.errors };
}
