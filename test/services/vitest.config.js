import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  test: {
    env: base.test.env,
    include: ['test/services/**/*.test.ts'],
    globalSetup: [...base.test.globalSetup, 'test/services/support/global-setup.js'],
    // There is one broker, and some tests restart it.
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
