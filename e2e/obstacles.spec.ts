// What a page says when the browser, the device or the network stands in the way.

import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { serveBehindProxy } from '../tests/support/http-proxy.ts';
import { csvOf, patients, xlsxOf } from '../tests/support/own-files.ts';
import {
  button,
  ENDLESS,
  expect,
  expectUsable,
  giveFile,
  heading,
  openDashboard,
  test,
} from './support/pages.ts';
import { SLOW } from './support/slow.ts';

test.use({ sharesCoordinator: true });

const TABLES = { ...parse(readFileSync('examples/own-tables.yaml', 'utf8')), minClients: 1, rounds: 2 };
const never = () => {};

test('an old browser is told the least versions on every page', async ({ coordinator, page }) => {
  await page.addInitScript('delete Array.prototype.toSorted');
  for (const path of ['/', '/try', '/admin']) {
    await page.goto(coordinator.origin + path);
    await expect(page.getByRole('main')).toContainText(
      /too old.*Chrome or Edge 111, Firefox 115, or Safari 16.4/,
    );
  }
  await expectUsable(page);
});

test('a browser without WebAssembly is told before it chooses any file', async ({ coordinator, page }) => {
  await page.addInitScript('delete globalThis.WebAssembly');
  await page.goto((await coordinator.startRun(TABLES)).joinUrl);
  await expect(page.getByRole('alert')).toContainText('WebAssembly is turned off');
});

test('a page whose code does not arrive says so', async ({ coordinator, page }) => {
  await page.route('**/assets/index-*.js', (route) => route.abort());
  await page.goto(coordinator.origin);
  await expect(page.getByText('If this message stays, check the connection')).toBeVisible();
});

for (const [missing, reason] of Object.entries({
  '*.wasm': 'WebAssembly cannot be used',
  'training-worker-*.js': 'The training code could not be loaded',
})) {
  test(`without ${missing}, a tab tells the organiser why it cannot train, and is no client`, async ({
    context,
    coordinator,
    page,
  }) => {
    const { id, joinUrl } = await coordinator.startRun(ENDLESS);
    await openDashboard(page, coordinator, `/runs/${id}`);
    await context.route(`**/assets/${missing}`, (route) => route.abort());
    const tab = await context.newPage();
    await tab.goto(`${joinUrl}?auto=1`);
    await expect(tab.getByRole('alert')).toContainText(reason);
    await expect(page.getByText(`1 device could not train. ${reason}`)).toBeVisible();
    expect(await coordinator.clients(id)).toEqual([]);

    await context.unrouteAll();
    await button(tab, 'Try again').click();
    await coordinator.untilRun(id, ({ round }) => round > 0);
    await expect(page.getByText('could not train')).toBeHidden();
  });
}

test('a workbook of 3,000 rows is read under the content security policy', async ({ coordinator, page }) => {
  await page.goto((await coordinator.startRun(TABLES)).joinUrl);
  await giveFile(page, 'ward.xlsx', xlsxOf({ Patients: patients(3000) }));
  await expect(page.getByRole('list', { name: 'Counts' })).toContainText('3,000 rows');
});

test('every wait that grows long says so', SLOW, async ({ context, coordinator, page }) => {
  const [tables, stripes] = [await coordinator.startRun(TABLES), await coordinator.startRun(ENDLESS)];
  await context.route('**/assets/{reader,training}-worker-*.js', never);
  await context.route('**/api/runs/*/pause', never);
  const [joining, dashboard] = [await context.newPage(), await context.newPage()];
  await page.goto(tables.joinUrl);
  await giveFile(page, 'ward.csv', csvOf(patients(50)));
  await joining.goto(`${stripes.joinUrl}?auto=1`);
  await openDashboard(dashboard, coordinator, `/runs/${stripes.id}`);
  await button(dashboard, 'Pause').click();

  await expect(joining.getByText('This is taking long')).toBeVisible();
  await expect(dashboard.getByText('The coordinator is slow to answer')).toBeVisible();
  await expect(page.getByText('Reading… This is taking long')).toBeVisible();
  await expectUsable(page);
  await button(page, 'Stop waiting').click();
  await expect(page.getByText('Reading…')).toBeHidden();
});

test('a tab trains where storage never answers', SLOW, async ({ context, coordinator, page }) => {
  const stuck = 'indexedDB.open = () => new EventTarget();';
  await page.addInitScript(stuck);
  await context.route('**/assets/training-worker-*.js', async (route) =>
    route.fulfill({ contentType: 'text/javascript', body: stuck + (await (await route.fetch()).text()) }),
  );
  await page.goto((await coordinator.startRun({ ...TABLES, method: 'lean' })).joinUrl);
  await giveFile(page, 'ward.csv', csvOf(patients(50)));
  await button(page, 'Join with this data').click();
  await expect(heading(page, 'The run has finished')).toBeVisible();
});

test('the page for trying models says when its worker is missing', async ({ context, coordinator, page }) => {
  await context.route('**/assets/training-worker-*.js', (route) => route.abort());
  await page.goto(`${coordinator.origin}/try`);
  await giveFile(page, 'model.zip', 'anything');
  await expect(page.getByRole('alert')).toContainText('could not be loaded');
});

test('every page works under a sub-path, without WebSocket', async ({ context, page }) => {
  const options = { strip: '/school/flock', webSocket: 'refuse' };
  const coordinator = await serveBehindProxy('/school/flock', options, [
    '--plugin',
    'examples/plugin/eight-bits.js',
  ]);
  try {
    const { id } = await coordinator.startRun({
      ...TABLES,
      method: { name: 'fedavg', upload: 'eight-bits' },
    });
    await openDashboard(page, coordinator);
    await page.getByRole('link', { name: TABLES.name }).click();
    await page.reload();
    const tab = await context.newPage();
    await tab.goto(coordinator.origin);
    await giveFile(tab, 'ward.csv', csvOf(patients(50)));
    await button(tab, 'Join with this data').click();
    await expect(heading(tab, 'The run has finished')).toBeVisible();
    await expect(tab).toHaveURL(`${coordinator.origin}/join/${id}`);
    await expect(page.getByText('2 of 2')).toBeVisible();
    await page.getByRole('link', { name: 'Try the model' }).click();
    await expect(page.getByText('The model after round 2')).toBeVisible();
    expect(coordinator.proxy.seen.filter((line) => !line.includes(' /school/flock'))).toEqual([]);

    // Past the proxy, the plain addresses work too.
    await page.goto(coordinator.dashboardUrl.replace(coordinator.origin, coordinator.proxy.target));
    await expect(page.getByRole('link', { name: TABLES.name })).toBeVisible();
  } finally {
    await coordinator.stop();
  }
});

test('where sockets are blocked altogether, the join page and the dashboard name the cause', async ({
  context,
  page,
}) => {
  const coordinator = await serveBehindProxy('', {
    intercept: ({ url }) => url.includes('/socket.io/') && 403,
  });
  try {
    const { joinUrl } = await coordinator.startRun({ data: 'mnist' });
    const tab = await context.newPage();
    await tab.goto(`${joinUrl}?auto=1`);
    await openDashboard(page, coordinator);
    for (const each of [tab, page])
      await expect(each.getByText(/blocks both WebSocket and long polling \(status 403\)/)).toBeVisible();
  } finally {
    await coordinator.stop();
  }
});
