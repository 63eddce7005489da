import { ENDLESS, expect, openDashboard, test } from './support/pages.ts';

test.use({ serveWith: [['--plugin', 'examples/plugin/fedasync.js'], { scope: 'test' }] });

test("the form offers a plugin's preset, and a tab trains under its protocol", async ({
  coordinator,
  page,
}) => {
  await openDashboard(page, coordinator, '/new');
  await page.getByRole('button', { name: /^Show all/ }).click();
  await expect(page.getByRole('radio', { name: /FedAsync/ })).toBeAttached();

  const run = await coordinator.startRun({ ...ENDLESS, method: 'fedasync' });
  await page.goto(`${run.joinUrl}?auto=1`);
  await coordinator.untilRun(run.id, ({ accuracy, round }) => round > 2 && accuracy > 0.9);
});
