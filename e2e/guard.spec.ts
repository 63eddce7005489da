// What the pages show when a client, a learning rate or a data file goes wrong.

import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { serve } from '../tests/support/coordinator.ts';
import { writeStripes } from '../tests/support/idx.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import {
  button,
  ENDLESS,
  expect,
  expectUsable,
  heading,
  openDashboard,
  region,
  test,
} from './support/pages.ts';
import { SLOW } from './support/slow.ts';
import { joinInTab } from './support/tabs.ts';
import { chooseTool, dialog } from './support/tools.ts';

test.use({ sharesCoordinator: true });

test(
  'an update that is left out is explained in its tab, and in the client table on a phone',
  SLOW,
  async ({ coordinator, context, page }) => {
    const run = await coordinator.startRun({ ...ENDLESS, minClients: 4 });
    await coordinator.api('POST', `/api/runs/${run.id}/headless`, { count: 3 });
    await coordinator.untilRun(run.id, ({ online }) => online === 3);
    await context.route('**/upload?*', (route) => {
      const postData = route.request().postDataBuffer();
      postData.writeFloatLE(1e7, postData.length - 4);
      return route.continue({ postData });
    });
    const tab = await joinInTab(context, run);
    await expect(tab.getByText('Its update was left out: its size is 10,000,000')).toBeVisible();

    await page.setViewportSize({ width: 390, height: 800 });
    await openDashboard(page, coordinator, `/runs/${run.id}`);
    await button(page, 'Update size').click();
    const largest = region(page, 'Clients').locator('[data-index="0"]');
    await expect(largest.getByRole('rowheader')).toHaveText('#3');
    await expect(largest.getByRole('cell').nth(2)).toHaveText('1.00e7');
    const reason = largest.getByText('Its update was left out');
    await reason.scrollIntoViewIfNeeded();
    await expect(reason).toBeInViewport({ ratio: 1 });
    await region(page, 'Client table').evaluate((table) => table.scrollTo({ left: 500 }));
    await expect(reason).toBeInViewport({ ratio: 1 });
    await button(page, 'Pause').click();
    await expectUsable(page);
  },
);

test(
  'a run that diverges says so, and is duplicated with a lower rate',
  SLOW,
  async ({ coordinator, page }) => {
    const { id } = await coordinator.startRun({ ...ENDLESS, local: { learningRate: 1e9 } });
    await coordinator.api('POST', `/api/runs/${id}/headless`, { count: 4 });
    await openDashboard(page, coordinator, `/runs/${id}`);
    await expect(page.locator('.notice', { hasText: 'The run is paused' })).toContainText('learning rate');
    await button(page, 'Duplicate with a lower rate').click();
    await expect(page.getByLabel('Learning rate')).toHaveValue('100000000');
    await page.getByLabel('Learning rate').fill('-1');
    await button(dialog(page), 'Duplicate').click();
    await expect(dialog(page).getByRole('alert')).toContainText('above 0');
    await page.getByLabel('Learning rate').fill('0.05');
    await button(dialog(page), 'Duplicate').click();
    await expect(heading(page, 'Stripes (copy)')).toBeVisible();
    expect(await coordinator.run(page.url().split('/').at(-1))).toMatchObject({
      status: 'created',
      config: { local: { learningRate: 0.05 } },
    });
  },
);

test('the form turns the guard off', SLOW, async ({ coordinator, page }) => {
  await openDashboard(page, coordinator, '/new');
  await page.getByLabel('Source', { exact: true }).selectOption('stripes');
  await page.getByText('Advanced settings').click();
  await expect(page.getByLabel('Guard', { exact: true })).toHaveValue('on');
  await page.getByLabel('Guard', { exact: true }).selectOption('Off');
  await button(page, 'Create run').click();
  await expect(page.getByText('Ready to start')).toBeVisible();
  expect((await coordinator.run(page.url().split('/').at(-1))).config.guard).toBe(false);
});

test(
  'a run whose data have moved is pointed at them, and other data need a second yes',
  SLOW,
  async ({ page }) => {
    const scratch = scratchFolder();
    const [state, stripes, moved, other] = ['state', 'stripes', 'moved', 'other'].map((name) =>
      join(scratch.path, name),
    );
    let coordinator = await serve({ state, args: ['--data', writeStripes(stripes)] });
    try {
      const { id } = await coordinator.startRun(ENDLESS);
      await coordinator.stop();
      renameSync(stripes, moved);
      coordinator = await serve({
        state,
        args: ['--data', moved, '--data', writeStripes(other, { train: 200 })],
      });
      await openDashboard(page, coordinator, `/runs/${id}`);
      const notice = page.locator('.notice', { hasText: 'The run is paused' });
      await expect(notice).toContainText(stripes);
      await expect(notice).not.toContainText('PUT');
      await button(notice, 'Change data source').click();
      await page.getByLabel('Source', { exact: true }).selectOption('moved');
      await button(page, 'Use this source').click();
      await expect(notice).toBeHidden();
      await button(page, 'Resume').click();
      await expect(page.getByText('Waiting for clients')).toBeVisible();

      await chooseTool(page, 'Change data source');
      await page.getByLabel('Source', { exact: true }).selectOption('other');
      await button(page, 'Use this source').click();
      await expect(dialog(page)).toContainText('These are not the same data');
      expect((await coordinator.run(id)).config.data.source).toBe('moved');
      await button(page, 'Use the changed data').click();
      await expect(page.locator('.run-header')).toContainText('other in 4 shards');
    } finally {
      await coordinator.stop();
      scratch.remove();
    }
  },
);
