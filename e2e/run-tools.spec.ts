// The organiser's tools in the dashboard, and what a joined tab makes of them.

import { readFileSync } from 'node:fs';
import { formatBytes, formatShare } from '@tabflock/core';
import { strFromU8, unzipSync } from 'fflate';
import { isFinished } from '../tests/support/coordinator.ts';
import {
  button,
  ENDLESS,
  expect,
  expectUsable,
  figure,
  heading,
  openDashboard,
  region,
  test,
} from './support/pages.ts';
import { SLOW } from './support/slow.ts';
import { joinInTab } from './support/tabs.ts';
import { chooseTool, dialog, lastPointOf } from './support/tools.ts';

test.use({ sharesCoordinator: true });

const badge = (page) => page.locator('.run-header .badge');
const checkpoints = (page) => page.getByRole('group', { name: 'Checkpoints' });

async function headlessRun(coordinator, keys) {
  const { id } = await coordinator.startRun({ ...ENDLESS, minClients: 4, intervalSeconds: 0, ...keys });
  await coordinator.api('POST', `/api/runs/${id}/headless`, { count: 4 });
  return id;
}

test(
  'a checkpoint is exported and rolled back to, and another dashboard follows',
  SLOW,
  async ({ coordinator, context, page }) => {
    const id = await headlessRun(coordinator, { method: 'gluefl', rounds: 6 });
    const { rounds } = await coordinator.untilRun(id, isFinished);
    const kept = await coordinator.api('GET', `/api/runs/${id}/checkpoints`);
    const other = await context.newPage();
    for (const tab of [other, page]) await openDashboard(tab, coordinator, `/runs/${id}`);
    const mask = other.getByRole('figure', { name: 'Shared mask' }).getByRole('img');
    await expect(mask).toHaveAccessibleName(/rounds 1 to 6/);

    const panel = checkpoints(page);
    await panel.locator('summary').press('Enter');
    await expect(panel).toContainText(`${formatBytes(kept.bytes)} of at most ${formatBytes(kept.maxBytes)}`);
    const newestFirst = kept.checkpoints.toReversed();
    await expect(panel.getByRole('rowheader')).toHaveText(
      newestFirst.map(({ round, best }) => `${round}${best ? ' Best' : ''}`),
    );
    await expect(button(page, 'Roll back to round 6')).toBeHidden();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button(page, 'Export round 4').click(),
    ]);
    expect(download.suggestedFilename()).toBe('stripes-round-4.zip');
    const files = unzipSync(readFileSync(await download.path()));
    expect(JSON.parse(strFromU8(files['preprocessing.json'])).round).toBe(4);

    await button(page, 'Roll back to round 4').click();
    await expect(dialog(page)).toContainText('This undoes 2 rounds');
    await expect(dialog(page)).not.toContainText('privacy');
    await expectUsable(page);
    await button(dialog(page), 'Roll back').click();
    await expect(panel.getByRole('rowheader').first()).toHaveText(/^4/);
    for (const tab of [page, other]) {
      await expect(badge(tab)).toHaveText('Paused');
      await expect(tab.getByText('2 rounds undone, in 1 rollback')).toBeVisible();
      await expect(figure(tab, 'Accuracy')).toHaveText(formatShare(rounds[3].accuracy));
      await expect.poll(() => lastPointOf(tab, 'Accuracy by round')).toContain('Round 4');
    }
    await expect(mask).toHaveAccessibleName(/rounds 1 to 4/);
  },
);

test(
  'a private run says that a rollback refunds nothing, and why it gets no more rounds',
  SLOW,
  async ({ coordinator, page }) => {
    const method = { name: 'dp-fedavg', clipNorm: 0.01, noiseMultiplier: 30 };
    const id = await headlessRun(coordinator, { method, rounds: 3 });
    const { privacy } = await coordinator.untilRun(id, isFinished);
    await openDashboard(page, coordinator, `/runs/${id}`);
    await button(page, 'Add rounds').click();
    await page.getByLabel('Rounds to add').fill(String(privacy.rounds));
    await page.keyboard.press('Enter');
    await expect(dialog(page).getByRole('alert')).toContainText('privacy budget');
    await button(page, 'Cancel').click();

    await checkpoints(page).getByText('Checkpoints').click();
    await button(page, 'Roll back to round 1').click();
    await expect(dialog(page)).toContainText('The privacy that was spent is not refunded');
    await button(dialog(page), 'Roll back').click();
    await expect(figure(page, 'Round')).toHaveText('1 of 3');
    await expect(figure(page, 'Privacy spent')).toContainText(`ε ${privacy.epsilon.toFixed(2)}`);
  },
);

test(
  'a tab follows added rounds and a rollback, and is the same client after the end',
  SLOW,
  async ({ coordinator, context, page }) => {
    const run = await coordinator.startRun({ ...ENDLESS, rounds: 3, intervalSeconds: 0 });
    const tab = await joinInTab(context, run);
    await expect(heading(tab, 'The run has finished')).toBeVisible();
    await openDashboard(page, coordinator, `/runs/${run.id}`);
    await button(page, 'Add rounds').click();
    await page.getByLabel('Rounds to add').fill('2');
    await expect(dialog(page)).toContainText('That makes 5 in all');
    await button(dialog(page), 'Add rounds').click();
    await expect(figure(page, 'Round')).toHaveText('3 of 5');

    await expect(button(tab, 'Take part again')).toBeVisible();
    await expectUsable(tab);
    await button(tab, 'Take part again').click();
    await expect(figure(tab, 'Sent')).toContainText('5 updates');
    await expect(heading(tab, 'The run has finished')).toBeVisible();
    expect(await coordinator.clients(run.id)).toMatchObject([{ client: 0, uploads: 5 }]);

    await coordinator.api('POST', `/api/runs/${run.id}/rollback`, { round: 4 });
    await button(tab, 'Take part again').click();
    await expect(heading(tab, 'The run is paused')).toBeVisible();
    await expect(figure(tab, 'Your loss')).toContainText('In round 4');
    await chooseTool(page, 'Add rounds');
    await button(dialog(page), 'Add rounds').click();
    await expect(tab.getByText('Round 5 of 10')).toBeVisible();
    await coordinator.api('POST', `/api/runs/${run.id}/rollback`, { round: 2 });
    await expect(tab.getByText('The run was rolled back to round 2')).toBeVisible();
    await expect(tab.getByText('Round 3 of 10')).toBeVisible();
    await expect(figure(tab, 'Your loss')).toContainText('In round 2');
    await button(page, 'Resume').click();
    await expect(heading(tab, 'The run has finished')).toBeVisible();
    await expect(tab.getByText('Round 10 of 10')).toBeVisible();
    await expect(tab.getByText('rolled back')).toBeHidden();
  },
);

test(
  'a run is renamed by keyboard, archived, unarchived and deleted, and other pages follow',
  SLOW,
  async ({ coordinator, context, page }) => {
    const run = await coordinator.startRun({ ...ENDLESS, minClients: 2 });
    const [tab, other] = [await joinInTab(context, run), await context.newPage()];
    for (const each of [other, page]) await openDashboard(each, coordinator, `/runs/${run.id}`);
    await button(page, 'More').press('Enter');
    await page.keyboard.press('Escape');
    await expect(button(page, 'Rename')).toBeHidden();
    for (const key of ['Enter', 'Tab', 'Enter']) await page.keyboard.press(key);
    await expect(page.getByLabel('Name', { exact: true })).toBeFocused();
    await page.getByLabel('Name', { exact: true }).fill('Zebra');
    await page.keyboard.press('Enter');
    await expect(button(page, 'More')).toBeFocused();
    await expect(heading(other, 'Zebra')).toBeVisible();
    await expect(other.locator('.run-file pre')).toContainText('name: Zebra');

    await chooseTool(page, 'Archive');
    await button(page, 'Archive run').click();
    await expect(badge(page)).toHaveText('Archived');
    await page.getByRole('link', { name: 'All runs' }).click();
    await expect(button(page, 'Show 1 archived run')).toBeVisible();
    await expect(page.getByRole('link', { name: 'Zebra' })).toBeHidden();
    await button(page, 'Show 1 archived run').click();
    await page.getByRole('link', { name: 'Zebra' }).click();
    await button(page, 'Unarchive').click();
    await expect(badge(page)).toHaveText('Paused');

    await chooseTool(page, 'Delete');
    await expect(button(page, 'Cancel')).toBeFocused();
    await button(page, 'Delete run').click();
    await expect(page).toHaveURL(/\/admin\/?$/);
    await expect(page.getByRole('link', { name: 'Zebra' })).toBeHidden();
    await expect(heading(other, 'This run was deleted')).toBeVisible();
    await expect(heading(tab, 'The run was deleted')).toBeVisible();
    expect((await coordinator.request('GET', `/api/runs/${run.id}`)).status).toBe(404);
  },
);

test('a client is removed, and its tab says so', SLOW, async ({ coordinator, context, page }) => {
  const run = await coordinator.startRun({ ...ENDLESS, minClients: 2 });
  const tab = await joinInTab(context, run);
  await openDashboard(page, coordinator, `/runs/${run.id}`);
  await button(page, 'Remove client 0').click();
  await button(page, 'Remove client').click();
  await expect(region(page, 'Clients')).toContainText('1 removed');
  await expect(button(page, 'Remove client 0')).toBeHidden();
  await expect(heading(tab, 'This tab was removed from the run')).toBeVisible();
  await tab.reload();
  await expect(heading(tab, 'This tab was removed from the run')).toBeVisible();
});
