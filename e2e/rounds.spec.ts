import { expect, test } from './support/pages.ts';
import { SLOW, slowUnless } from './support/slow.ts';
import { joinInTab } from './support/tabs.ts';

test.use({ sharesCoordinator: true });

for (const method of ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'fedmrns']) {
  test(
    `three tabs finish a run under ${method} while the dashboard follows`,
    slowUnless(method === 'fedavg'),
    async ({ coordinator, context, page }) => {
      const run = await coordinator.startRun({ data: 'mnist', method, rounds: 8, clientsPerRound: 3 });
      await page.goto(coordinator.dashboardUrl.replace('/admin', `/admin/runs/${run.id}`));
      await expect(page.getByText('0 of 8')).toBeVisible();

      const tabs = await Promise.all([0, 1, 2].map(() => joinInTab(context, run)));
      const done = await coordinator.untilRun(
        run.id,
        (it) => it.status === 'finished' && it.rounds[7].accuracy,
      );
      const { accuracy } = done.rounds[7];
      expect(accuracy).toBeGreaterThan(0.5);
      expect(done.rounds.map(({ invited }) => invited)).toEqual(Array(8).fill(3));
      await expect(page.getByText('8 of 8')).toBeVisible();
      await expect(page.getByText(`${(accuracy * 100).toFixed(1)}%`).first()).toBeVisible();
      for (const tab of tabs) await expect(tab.locator('main')).toHaveAttribute('data-phase', 'ended');
    },
  );
}

test('a tab closed in mid-round does not stall the run', SLOW, async ({ coordinator, context }) => {
  const run = await coordinator.startRun({
    data: 'mnist',
    rounds: 3,
    clientsPerRound: 3,
    minClients: 2,
    // Far longer than this test may take, so that it is not the deadline that ends the round.
    deadlineSeconds: 3600,
  });
  const leaver = await joinInTab(context, run);
  await expect.poll(() => leaver.workers()).toHaveLength(1);
  // Held inside the worker, since a request that the browser holds is let go when its tab closes.
  const [worker] = leaver.workers();
  await worker.evaluate(() => {
    const send = fetch;
    globalThis.uploading = new Promise((reached) => {
      globalThis.fetch = (url, init) =>
        `${url}`.includes('/upload?') ? new Promise(() => reached()) : send(url, init);
    });
  });
  await joinInTab(context, run);
  await worker.evaluate(() => globalThis.uploading);
  await joinInTab(context, run);
  expect((await coordinator.run(run.id)).round).toBe(0);

  await leaver.close();
  await coordinator.untilRun(run.id, ({ status }) => status === 'finished');
  expect((await coordinator.clients(run.id)).map(({ uploads }) => uploads).slice(0, 2)).toEqual([0, 3]);
});
