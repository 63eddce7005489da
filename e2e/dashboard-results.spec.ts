import { formatBytes, formatShare } from '@tabflock/core';
import { formatSaving } from '@tabflock/report';
import { button, ENDLESS, expect, expectUsable, openDashboard, region, test } from './support/pages.ts';
import { SLOW } from './support/slow.ts';

async function finishedRun(coordinator, method, count = 4) {
  const runFile = { ...ENDLESS, name: method, method, rounds: 3, minClients: count, intervalSeconds: 0 };
  const { id } = await coordinator.startRun(runFile);
  await coordinator.api('POST', `/api/runs/${id}/headless`, { count });
  return coordinator.untilRun(id, ({ status }) => status === 'finished');
}

test('two runs are overlaid on every chart, with their own values', async ({ coordinator, page }) => {
  const runs = await Promise.all(['fedmrn', 'fedavg'].map((method) => finishedRun(coordinator, method)));
  await openDashboard(page, coordinator);
  await expect(page.getByText('2 runs, none running')).toBeVisible();
  await expectUsable(page);
  await page.getByRole('link', { name: 'fedmrn' }).click();

  const curves = page.locator('.recharts-line-curve');
  await expect(curves).toHaveCount(5);
  await button(page, 'fedavg').click();
  await expect(curves).toHaveCount(10);
  await page.reload();
  await expect(curves).toHaveCount(10);

  for (const [title, valueIn] of Object.entries({
    'Accuracy by round': ({ accuracy }) => formatShare(accuracy),
    'Upload per round': ({ bytesUp }) => formatBytes(bytesUp),
    'Download per round': ({ bytesDown }) => formatBytes(bytesDown),
  })) {
    const chart = region(page, title);
    await chart.getByRole('application').focus();
    await page.keyboard.press('ArrowRight');
    await expect(chart.getByRole('status').locator('strong')).toHaveText([
      'Round 2',
      ...runs.map(({ rounds }) => valueIn(rounds[1])),
    ]);
  }

  const [{ rounds, parameters }] = runs;
  const sum = (key) => rounds.reduce((total, round) => total + round[key], 0);
  // In each of 3 rounds, dense FedAvg moves a model to and from each of 4 clients.
  const [up, down] = ['bytesUp', 'bytesDown'].map((key) => formatSaving((3 * 4 * 4 * parameters) / sum(key)));
  await expect(page.getByText(`${up} up · ${down} down`)).toBeVisible();
  const scores = runs.map((run) => run.rounds.map(({ accuracy }) => accuracy));
  const common = Math.min(...scores.map((own) => Math.max(...own)));
  const reached = scores[0].findIndex((score) => score >= common) + 1;
  await expect(region(page, 'Runs compared').locator('tbody tr').first().getByRole('cell')).toHaveText([
    'FedMRN',
    formatShare(Math.max(...scores[0])),
    formatShare(scores[0][2]),
    '3',
    formatBytes(sum('bytesUp')) + up,
    formatBytes(sum('bytesDown')) + down,
    String(reached),
    /B[\d.]+×$/,
    /B[\d.]+×$/,
  ]);
  await button(page, 'Upload').click();
  await region(page, 'Accuracy against upload').getByRole('application').focus();
  await expect(region(page, 'Accuracy against upload').getByRole('status')).toContainText(
    formatBytes(rounds[0].bytesUp),
  );
  await expectUsable(page);

  await button(page, 'fedavg').click();
  await expect(curves).toHaveCount(5);
});

test('the client table shows what the coordinator knows, sorted, and draws only the rows in view', async ({
  coordinator,
  page,
}) => {
  const { id } = await finishedRun(coordinator, 'fedavg', 130);
  const clients = await coordinator.clients(id);
  await openDashboard(page, coordinator, `/runs/${id}`);
  const rows = region(page, 'Clients').locator('tbody[data-index]');
  await expect(rows.first()).toContainText('#0');
  await region(page, 'Client table').press('End');
  await expect(rows.last().getByRole('rowheader')).toHaveText('#129');
  expect(await rows.count()).toBeLessThan(30);

  await button(page, 'Uploads').click();
  const [busiest] = clients.toSorted((a, b) => b.uploads - a.uploads);
  await expect(rows.first().locator('th, td')).toHaveText([
    `#${busiest.client}`,
    'Left',
    busiest.loss.toPrecision(3),
    busiest.updateSize.toPrecision(3),
    'WebAssembly',
    '60',
    new RegExp(`^${busiest.staleness} rounds?$`),
    String(busiest.uploads),
    formatBytes(busiest.bytesUp),
    formatBytes(busiest.bytesDown),
    '0',
    '–',
    '',
  ]);
  await button(page, 'Loss').click();
  const [worst] = clients.toSorted((a, b) => b.loss - a.loss);
  await expect(rows.first().getByRole('rowheader')).toHaveText(`#${worst.client}`);
});

test('each method is pictured at work', SLOW, async ({ coordinator, page }) => {
  const [gluefl, qsfl, fedmrn] = await Promise.all(
    ['gluefl', 'qsfl', 'fedmrn'].map((method) => finishedRun(coordinator, method)),
  );
  const picture = (name) => page.getByRole('figure', { name });

  await openDashboard(page, coordinator, `/runs/${gluefl.id}`);
  await expect(picture('Sticky group').locator('.chip')).toHaveCount(4);
  const mask = picture('Shared mask').getByRole('img', { name: 'in rounds 1 to 3' });
  await expect(mask.locator('path').first()).toBeVisible();

  await openDashboard(page, coordinator, `/runs/${qsfl.id}`);
  const { uploads } = qsfl.rounds[2];
  await expect(picture('Qualification scores').getByRole('listitem')).toHaveCount(4);
  await expect(picture('Qualification scores').getByText('rejected or clipped')).toHaveCount(4 - uploads);
  await expect(picture('Who sent which segment').locator('.chip')).toHaveCount(uploads);
  await expectUsable(page);

  await openDashboard(page, coordinator, `/runs/${fedmrn.id}`);
  await expect(picture('Mask density').getByRole('listitem')).toHaveText(Array(3).fill(/kernel0\.\d{3}$/));
});
