import { expect, figure, openDashboard, test } from './support/pages.ts';
import { slowUnless } from './support/slow.ts';
import { joinInTab } from './support/tabs.ts';

test.use({ sharesCoordinator: true });

const METHODS = [
  'rigl',
  'sparseopt',
  'sparseprop',
  'shuffled-blocks',
  'fully-sparse-training',
  'fedmef',
  'feddrop',
  'd-gating',
  'neurotrails',
  'ds-rnn',
];

for (const method of METHODS) {
  test(
    `a tab learns under ${method}, and the dashboard shows its density`,
    slowUnless(['rigl', 'fedmef'].includes(method)),
    async ({ coordinator, context, page }) => {
      const run = await coordinator.startRun({
        data: { source: 'stripes', clients: 1 },
        model: /sparseopt|fedmef|fully/.test(method) ? 'cnn-bn' : 'table-mlp',
        method,
        rounds: 8,
        local: { epochs: 2, batchSize: 16, optimizer: 'adam', learningRate: 0.01 },
      });
      await joinInTab(context, run);
      await coordinator.untilRun(run.id, ({ status, accuracy }) => status === 'finished' && accuracy > 0.9);
      await openDashboard(page, coordinator, `/runs/${run.id}`);
      await expect(figure(page, 'Density')).toContainText(/[1-9][\d.]*%/);
      await expect(page.getByText('operations per step')).toBeVisible();
    },
  );
}
