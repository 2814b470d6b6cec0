import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// The same tests as in npm test, with many more seeded rounds and the faults that are slow to set up.
export default defineConfig({
  test: {
    ...base.test,
    include: ['test/faults/*.test.ts'],
    env: { ...base.test.env, FAULTS: 'long' },
    testTimeout: 1_800_000,
  },
});
