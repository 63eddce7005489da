import { button, expect, expectUsable, figure, openDashboard, test } from './support/pages.ts';
import { SLOW, slowUnless } from './support/slow.ts';
import { joinInTab } from './support/tabs.ts';

test.use({ sharesCoordinator: true });

const runOf = (method, keys) => ({
  data: { source: 'stripes', clients: 2 },
  model: 'table-mlp',
  method,
  rounds: 6,
  local: { steps: 16, batchSize: 8 },
  ...keys,
});

async function expectToLearn(coordinator, run) {
  const { rounds } = await coordinator.untilRun(
    run.id,
    (it) => it.status === 'finished' && it.rounds.at(-1).accuracy !== null,
  );
  expect(rounds.at(-1).accuracy).toBeGreaterThan(0.9);
}

for (const [name, options, hasReplicas] of [
  ['sparta', {}, true],
  ['cser', { compression: 32 }, true],
  ['decentralized-adam', {}, true],
  ['fedbuff'],
  ['fedsep', { length: 2048 }],
  ['fedsep-sub'],
]) {
  test(
    `two tabs learn under ${name}`,
    slowUnless(['sparta', 'fedbuff'].includes(name)),
    async ({ coordinator, context, page }) => {
      const run = await coordinator.startRun(runOf({ name, ...options }));
      await openDashboard(page, coordinator, `/runs/${run.id}`);
      const tabs = await Promise.all([joinInTab(context, run), joinInTab(context, run)]);
      await expectToLearn(coordinator, run);
      for (const tab of tabs) await expect(tab.locator('main')).toHaveAttribute('data-phase', 'ended');
      await expect(page.getByText('6 of 6')).toBeVisible();
      await expect(figure(page, 'Drift')).toHaveCount(hasReplicas ? 1 : 0);
      await expect(page.getByText('Topology', { exact: true })).toHaveCount(hasReplicas ? 1 : 0);
    },
  );
}

test(
  'group knowledge transfer warns, and waits for a press even when told to join at once',
  SLOW,
  async ({ coordinator, context, page }) => {
    const run = await coordinator.startRun(runOf('fedgkt'));
    const tabs = [page, await context.newPage()];
    for (const tab of tabs) {
      await tab.goto(`${run.joinUrl}?auto=1`);
      await expect(tab.getByRole('note')).toContainText('does not keep your examples private');
    }
    await expectUsable(page);
    expect(await coordinator.clients(run.id)).toEqual([]);
    for (const tab of tabs) await button(tab, 'Join this run').click();
    await expectToLearn(coordinator, run);
  },
);
