import { defineConfig } from '@playwright/test';

// Playwright only runs these tests. It cannot drive the browsers that a system ships, so engines.ts does.
export default defineConfig({
  outputDir: '../../test-results/browsers',
  globalSetup: '../support/global-setup.ts',
  workers: 1,
  timeout: 180_000,
  expect: { timeout: 60_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
});
