import { defineConfig } from '@playwright/test';
import { CHROMIUM } from './e2e/support/chromium.ts';
import { findHeadlessShell } from './scripts/find-chromium.js';

const ON_GPU = /\/(backends|gpu-choice|webgpu)\.spec\.ts$/;
const HEADLESS_SHELL = {
  launchOptions: { ...CHROMIUM, executablePath: findHeadlessShell() ?? CHROMIUM.executablePath },
};

export default defineConfig({
  testDir: 'e2e',
  // Those need Firefox and WebKit too.
  testIgnore: 'e2e/browsers/**',
  globalSetup: './e2e/support/global-setup.ts',
  workers: 2,
  projects: [
    { name: 'quick', grepInvert: /@slow/, use: HEADLESS_SHELL },
    { name: 'slow', grep: /@slow/, testIgnore: ['e2e/browsers/**', ON_GPU], use: HEADLESS_SHELL },
    // The software GPU takes every core, and has deadlines to meet.
    { name: 'gpu', grep: /@slow/, testMatch: ON_GPU, workers: 1 },
  ],
  timeout: 90_000,
  expect: { timeout: 20_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: { launchOptions: CHROMIUM, screenshot: 'only-on-failure' },
});
