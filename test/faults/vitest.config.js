import { defineConfig } from 'vitest/config';
import { common } from '../../vitest.config.js';

// The same tests as in npm test, with many more seeded rounds and the faults that are slow to set up.
export default defineConfig({
  test: {
    ...common,
    include: ['test/faults/*.test.ts'],
    env: { ...common.env, FAULTS: 'long' },
    testTimeout: 1_800_000,
  },
});
