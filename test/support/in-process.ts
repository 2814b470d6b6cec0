import { onTestFinished, vi } from 'vitest';
import { WorkerPool } from '../../src/runtime/workers/pool.js';
import { runJob } from './quiet-run.js';

const TASKS = {
  'hash-files': () => import('../../src/pipeline/load/hash-files.task.js'),
  'write-pieces': () => import('../../src/pipeline/load/write-pieces.task.js'),
  'undo-changes': () => import('../../src/pipeline/history/undo-changes.task.js'),
  'read-whole-files': () => import('../../src/sources/files/read/read-whole-files.task.js'),
  'read-range': () => import('../../src/sources/files/read/read-range.task.js'),
};

/** Until the test ends, loads and undos run their tasks here, which saves starting threads for each. */
export function withoutThreads() {
  const spy = vi
    .spyOn(WorkerPool.prototype, 'run')
    .mockImplementation(async (name, input) =>
      structuredClone(await (await TASKS[name]()).default(structuredClone(input))),
    );
  onTestFinished(() => spy.mockRestore());
}

/** A job such as `backfillFiles`, in this process. Its last argument is its options. */
export function call(db, job, ...args) {
  return runJob((run, options) => job(run, ...args.slice(0, -1), options), db, {}, args.at(-1));
}
