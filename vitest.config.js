import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These need Java or a browser, and have commands of their own.
    exclude: ['test/services/**', 'test/browser/**'],
    globalSetup: ['test/support/global-setup.ts'],
    env: { METADATA_SERVER_DETECTION: 'none', TZ: 'Pacific/Chatham' },
    testTimeout: 90_000,
    hookTimeout: 90_000,
    maxWorkers: '100%',
  },
});
