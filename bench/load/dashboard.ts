import { chromium } from '@playwright/test';
import { CHROMIUM } from '../../e2e/support/chromium.ts';

const ROUNDS = 10_000;

/** Scrolls through the live table of clients, beside a history that is repeated to 10,000 rounds. */
export async function measureDashboard(coordinator, id) {
  const browser = await chromium.launch(CHROMIUM);
  try {
    const page = await browser.newPage();
    const run = await coordinator.run(id);
    const rounds = Array.from({ length: ROUNDS }, (_, i) => ({
      ...run.rounds[i % run.rounds.length],
      round: i + 1,
    }));
    await page.route(`**/api/runs/${id}`, (route) => route.fulfill({ json: { ...run, rounds } }));
    await page.goto(coordinator.dashboardUrl.replace('/admin', `/admin/runs/${id}`));
    await page.locator('.recharts-line-curve').first().waitFor({ state: 'attached' });
    const table = page.getByRole('region', { name: 'Client table' });
    await table.scrollIntoViewIfNeeded();
    const frames = await table.evaluate(async (area) => {
      const lengths = [];
      for (let frame = 0, last = await new Promise(requestAnimationFrame); frame < 300; frame++) {
        area.scrollTop += 60;
        const now = await new Promise(requestAnimationFrame);
        lengths.push(now - last);
        last = now;
      }
      return lengths;
    });
    return { frames, rows: await table.locator('tbody tr').count() };
  } finally {
    await browser.close();
  }
}
