import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/cluster/*.test.ts'],
    globalSetup: 'tests/support/vitest-setup.ts',
    testTimeout: 180_000,
    hookTimeout: 60_000,
  },
});
