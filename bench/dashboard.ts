import { chromium } from '@playwright/test';
import { CHROMIUM } from '../e2e/support/chromium.ts';
import { serve } from '../tests/support/coordinator.ts';
import { writeLongRun } from '../tests/support/long-run.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { figure, median, millisecondsOf, printTable } from './measure.ts';

const LOADS = 5;

/** Opens a run's page with an empty cache, and waits for its five curves. */
async function load(browser, url) {
  const page = await browser.newPage();
  const sizes = [];
  page.on('requestfinished', (request) => {
    if (request.url().includes('/api/')) sizes.push(request.sizes().then((size) => size.responseBodySize));
  });
  const milliseconds = await millisecondsOf(async () => {
    await page.goto(url);
    await page.locator('.recharts-line-curve').nth(4).waitFor({ state: 'attached' });
  });
  const bytes = (await Promise.all(sizes)).reduce((sum, size) => sum + size, 0);
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('HeapProfiler.collectGarbage');
  const { usedSize } = await devTools.send('Runtime.getHeapUsage');
  await page.close();
  return [bytes / 1e3, usedSize / 1e6, milliseconds];
}

async function measure(browser, rounds) {
  const scratch = scratchFolder();
  const id = await writeLongRun(scratch.path, rounds);
  const coordinator = await serve({ state: scratch.path });
  try {
    const loads = [];
    while (loads.length < LOADS)
      loads.push(await load(browser, coordinator.dashboardUrl.replace('#', `/runs/${id}#`)));
    return [figure(rounds), ...loads[0].map((_, column) => figure(median(loads.map((row) => row[column]))))];
  } finally {
    await coordinator.stop();
    scratch.remove();
  }
}

export async function run() {
  const browser = await chromium.launch(CHROMIUM);
  try {
    const rows = [await measure(browser, 1000), await measure(browser, 1_000_000)];
    const header = [
      'Rounds',
      'Fetched from the API, kB',
      'JavaScript heap, MB',
      'Until the charts are drawn, ms',
    ];
    printTable(`A run's page in the dashboard, as the median of ${LOADS} loads`, header, rows);
  } finally {
    await browser.close();
  }
}
