import { formatBytes } from '@tabflock/core';
import { serve } from '../tests/support/coordinator.ts';
import { EACH_ROUND, writeLongRun } from '../tests/support/long-run.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { expect, figure, openDashboard, test } from './support/pages.ts';
import { SLOW } from './support/slow.ts';
import { lastPointOf } from './support/tools.ts';

// `npm run bench -- dashboard` does the same with a million.
const ROUNDS = 100_000;

test('a long run is drawn from a thinned history, with exact totals', SLOW, async ({ page }) => {
  const scratch = scratchFolder();
  const id = await writeLongRun(scratch.path, ROUNDS);
  const coordinator = await serve({ state: scratch.path });
  try {
    const history = page.waitForResponse(
      (response) => new URL(response.url()).pathname === `/api/runs/${id}`,
    );
    await openDashboard(page, coordinator, `/runs/${id}`);
    expect((await (await history).json()).rounds).toHaveLength(1000);
    const { bytesUp, bytesDown } = EACH_ROUND;
    const total = formatBytes(ROUNDS * (bytesUp + bytesDown));
    await expect(figure(page, 'Round')).toHaveText('100,000 of 100,010');
    await expect(figure(page, 'Traffic')).toHaveText(total);
    await expect.poll(() => lastPointOf(page, 'Accuracy against total traffic')).toContain(total);
    await expect.poll(() => lastPointOf(page, 'Upload per round')).toContain(formatBytes(bytesUp));
  } finally {
    await coordinator.stop();
    scratch.remove();
  }
});
