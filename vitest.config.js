import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** What every suite has. */
export const common = {
  globalSetup: ['test/support/global-setup.ts'],
  env: { METADATA_SERVER_DETECTION: 'none', TZ: 'Pacific/Chatham' },
  tags: [{ name: 'slow', description: 'Runs the command many times, so npm test leaves it to test:slow.' }],
  testTimeout: 90_000,
  hookTimeout: 90_000,
  // Many tests wait for a process or a timer.
  maxWorkers: availableParallelism() + 1,
};

// These need Java or a browser, and have commands of their own.
const ELSEWHERE = ['test/services/**', 'test/browser/**'];
// These mock a module, or have helpers that keep state for one file. The rest share processes, which is quicker.
const ISOLATED = [
  'test/{faults,pipeline/feeds,sources/files/remote}/*.test.ts',
  'test/pipeline/queue/eodhd.test.ts',
];

const { globalSetup, ...each } = common;

export default defineConfig({
  test: {
    globalSetup,
    projects: [
      { test: { ...each, name: 'isolated', include: ISOLATED } },
      {
        test: {
          ...each,
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: [...ELSEWHERE, ...ISOLATED],
          isolate: false,
        },
      },
    ],
  },
});
