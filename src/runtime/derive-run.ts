import type { Run } from './run.js';

/** The same run, with some of its members replaced. */
export function deriveRun(run: Run, replaced: Partial<Run>): Run {
  return new Proxy(replaced as Run, {
    get(own, key: keyof Run): unknown {
      const value = key in own ? own[key] : run[key];
      return typeof value === 'function' ? value.bind(run) : value;
    },
  });
}
