import { onTestFinished } from 'vitest';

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
