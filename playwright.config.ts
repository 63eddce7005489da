import { defineConfig } from '@playwright/test';
import { CHROMIUM } from './e2e/support/chromium.ts';

export default defineConfig({
  testDir: 'e2e',
  // Those need Firefox and WebKit too.
  testIgnore: 'e2e/browsers/**',
  // Every test trains, so a second worker would only slow the first.
  workers: 1,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: { launchOptions: CHROMIUM, screenshot: 'only-on-failure' },
});
