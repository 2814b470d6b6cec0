import { defineConfig } from 'vitest/config';
import { common } from '../../vitest.config.js';

export default defineConfig({
  test: {
    env: common.env,
    include: ['test/services/**/*.test.ts'],
    globalSetup: [...common.globalSetup, 'test/services/support/global-setup.js'],
    // There is one broker, and some tests restart it.
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
