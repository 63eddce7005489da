// What earlier releases left in a browser or wrote to a file, opened by today's pages.

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { formatBytes } from '@tabflock/core';
import { releases } from '../tests/compatibility/releases.ts';
import { finish, rejoin, storageOf, withStoredTab } from '../tests/compatibility/stored-tab.ts';
import { button, expect, figure, giveFile, heading, openDashboard, region, test } from './support/pages.ts';
import { SLOW } from './support/slow.ts';

for (const release of releases()) {
  test.describe(`release ${release.commit}`, SLOW, () => {
    const storage = storageOf(release);

    for (const { id, name, modelHash } of release.json('browser/runs.json')) {
      test(`its tab goes on under ${name} as the same client, with its files and its memory`, ({ page }) =>
        withStoredTab(release, page, storage, async (coordinator) => {
          const { tally } = JSON.parse(storage.session[`tabflock:client:${id}`]);
          await rejoin(coordinator, page, id);
          await expect(page.locator('main')).toHaveAttribute('data-client', '0');
          await expect(button(page, 'Forget my files')).toBeVisible();
          await expect(figure(page, 'Sent')).toContainText(`${tally.uploads} updates`);
          // The recorder has shown that a tab without its memory ends on another hash.
          expect(await finish(coordinator, id)).toMatchObject({ modelHash, refusals: 0 });
          expect(await coordinator.clients(id)).toHaveLength(1);
        }));
    }

    test('its dashboard stays signed in, and dark', ({ page }) =>
      withStoredTab(release, page, storage, async ({ origin }) => {
        const [{ id, name }] = release.json('browser/runs.json');
        await page.goto(`${origin}/admin/runs/${id}`);
        await expect(heading(page, name)).toBeVisible();
        await expect(button(page, 'Switch to the light theme')).toBeVisible();
      }));

    test('its results open in the dashboard', async ({ coordinator, page }) => {
      await openDashboard(page, coordinator, '/results');
      for (const command of ['simulate', 'compare', 'tune']) {
        const file = gunzipSync(readFileSync(release.path(`results/${command}.json.gz`)));
        const result = JSON.parse(String(file));
        await giveFile(page, 'result.json', file);
        await expect(heading(page, result.name)).toBeVisible();
        const runs = result.runs ?? [{ ...result, variant: result.method }];
        await expect(region(page, 'Summary').getByRole('rowheader')).toHaveText(
          runs.map(({ variant }) => variant),
        );
        if (command === 'simulate') {
          const bytesUp = result.rounds.reduce((sum, round) => sum + round.bytesUp, 0);
          await expect(region(page, 'Summary')).toContainText(formatBytes(bytesUp));
        }
        for (const { toTarget } of result.variants?.filter(({ toTarget }) => toTarget) ?? [])
          await expect(region(page, 'Summary')).toContainText(formatBytes(toTarget.bytesTotal));
      }
    });

    test('its export predicts on the page for trying a model', async ({ coordinator, page }) => {
      await page.goto(`${coordinator.origin}/try`);
      await giveFile(page, 'model.zip', readFileSync(release.path('export.zip')));
      for (const [age, guess] of Object.entries({ 78: 'ill', 31: 'healthy' })) {
        await page.getByLabel('age', { exact: true }).fill(age);
        await page.getByLabel('smoker').selectOption(guess === 'ill' ? 'yes' : 'no');
        await button(page, 'Predict').click();
        await expect(page.getByTestId('guess')).toHaveText(guess);
      }
    });
  });
}
