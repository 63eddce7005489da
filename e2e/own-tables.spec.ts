import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { parse } from 'yaml';
import { csvOf, patients, xlsxOf } from '../tests/support/own-files.ts';
import {
  button,
  expect,
  expectUsable,
  giveFile,
  heading,
  openDashboard,
  region,
  test,
} from './support/pages.ts';

test.use({ sharesCoordinator: true });

const RUN = parse(readFileSync('examples/own-tables.yaml', 'utf8'));

test('an organiser describes a table from a sample, and only the schema is stored', async ({
  coordinator,
  page,
}) => {
  const field = (label) => page.getByLabel(label, { exact: true });
  const sent = [];
  page.on('request', (request) => sent.push(request.postData() ?? ''));
  await openDashboard(page, coordinator, '/new');
  await page.getByRole('radio', { name: 'Tables' }).check();
  await giveFile(page, 'sample.csv', csvOf(patients(80)));
  await expect(field('Type of patient id')).toHaveValue('ignored');
  await field('Type of stage').selectOption('number');
  await expect(page.getByRole('alert')).toHaveText('First choose another column to predict.');
  await field('Type of weight').selectOption('target');
  await expect(field('Type of stage')).toHaveValue('number');
  await field('Type of stage').selectOption('class');
  for (const [value, name] of [
    ['0', 'healthy'],
    ['1', 'ill'],
    ['2', 'Ill'],
  ])
    await field(`Class of ${value}`).fill(name);
  await field('Categories of ward').fill('east | north | south | west');
  await expectUsable(page);
  await button(page, 'Create run').click();
  await expect(heading(page, 'FedAvg on our tables')).toBeVisible();

  const [{ config }] = await coordinator.api('GET', '/api/runs');
  expect(config).toMatchObject({ model: 'table-mlp', minClients: 2 });
  expect(config.data.schema.columns.slice(3)).toMatchObject([
    { categories: ['east', 'north', 'south', 'west'] },
    { type: 'number' },
    {
      classes: [
        { name: 'healthy', values: ['0'] },
        { name: 'ill', values: ['1', '2'] },
      ],
    },
  ]);
  expect(sent.join()).not.toContain('zq1');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    button(page, 'Download the run file').click(),
  ]);
  expect(parse(readFileSync(await download.path(), 'utf8'))).toEqual(config);
});

/** Everything that a page and its workers send to the coordinator. WebSocket frames are masked, so Playwright adds those. */
async function recordTraffic(page, origin) {
  const sent = [];
  const proxy = createServer((near) => {
    const far = connect(Number(new URL(origin).port), '127.0.0.1');
    near.on('data', (bytes) => sent.push(bytes));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from.on('error', () => to.destroy()).pipe(to);
  });
  await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve).unref());
  const own = `http://127.0.0.1:${proxy.address().port}`;
  const elsewhere = [];
  page.context().on('request', (request) => request.url().includes(own) || elsewhere.push(request.url()));
  const messages = [];
  page.on('websocket', (socket) => socket.on('framesent', ({ payload }) => messages.push(payload)));
  return {
    origin: own,
    elsewhere,
    sent: () => Buffer.concat([...sent, ...messages.map((message) => Buffer.from(message))]),
    binary: () => messages.filter((message) => typeof message !== 'string'),
  };
}

test('hospitals train on their own files, no example leaves, and each takes the model home', async ({
  browser,
  coordinator,
  page,
}) => {
  const run = await coordinator.startRun({ ...RUN, minClients: 3, local: { epochs: 2 } });
  const ours = patients(150, 1);
  const traffic = await recordTraffic(page, coordinator.origin);
  await page.goto(`${traffic.origin}/join/${run.id}?auto=1`);
  await giveFile(page, 'secret-ward.csv', csvOf(ours.with(3, ours[3].with(1, 'forty'))));
  await expect(page.getByRole('alert')).toContainText(
    'secret-ward.csv, row 4, column "age": "forty" is not a number',
  );
  await giveFile(page, 'secret-ward.csv', csvOf(ours));
  await expect(page.getByRole('list', { name: 'Counts' })).toContainText(
    `healthy: ${ours.filter((row) => row[5] === 0).length}`,
  );
  await expect(region(page, 'The first rows')).toContainText(ours[1][4]);
  await expectUsable(page);
  expect(await coordinator.clients(run.id)).toEqual([]);

  await button(page, 'Remember on this device').click();
  await expect(button(page, 'Forget my files')).toBeVisible();
  await button(page, 'Join with this data').click();
  await expect(page.getByText('This tab trains on 120 examples')).toBeVisible();
  await page.reload();
  await expect(page.getByText('This tab trains on 120 examples')).toBeVisible();
  await button(page, 'Forget my files').click();
  await expect(button(page, 'Remember on this device')).toBeVisible();
  await page.reload();
  await giveFile(page, 'secret-ward.csv', csvOf(ours));
  await button(page, 'Join with this data').click();

  const european = Buffer.from(
    `\ufeffWard list\n${csvOf(patients(150, 2), ';').replaceAll('.', ',')}`,
    'utf16le',
  );
  for (const [name, contents] of Object.entries({
    'b.csv': european,
    'c.xlsx': xlsxOf({ Patients: patients(150, 3) }),
  })) {
    const other = await (await browser.newContext()).newPage();
    await other.goto(run.joinUrl);
    await giveFile(other, name, contents);
    await button(other, 'Join with this data').click();
  }
  const done = await coordinator.untilRun(run.id, ({ status }) => status === 'finished');
  expect(done.rounds.at(-1).accuracy).toBeGreaterThan(0.85);
  expect(await coordinator.clients(run.id)).toHaveLength(3);

  await button(page, 'Compare').click();
  await expect(region(page, 'Together or alone').getByRole('listitem')).toHaveText([
    /Shared\d+\.\d%/,
    /Alone\d+\.\d%/,
  ]);
  await button(page, 'Test on the held-back examples').click();
  await expect(region(page, 'Test it on your data')).toContainText('on 30 examples, after round 20');
  await expectUsable(page);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    button(page, 'Download the model').click(),
  ]);

  await page.goto(`${traffic.origin}/try`);
  await giveFile(page, 'model.zip', readFileSync(await download.path()));
  for (const [age, guess] of [
    ['78', 'ill'],
    ['31', 'healthy'],
  ]) {
    await page.getByLabel('age', { exact: true }).fill(age);
    await page.getByLabel('smoker').selectOption('no');
    await button(page, 'Predict').click();
    await expect(page.getByTestId('guess')).toHaveText(guess);
  }
  await giveFile(region(page, 'Test it on your data'), 'secret-ward.csv', csvOf(ours));
  await expect(region(page, 'Confusion matrix').getByRole('cell')).toHaveCount(4);
  const [hits, misses] = (await region(page, 'Confusion matrix').getByRole('cell').allTextContents()).map(
    Number,
  );
  expect(hits + misses).toBe(ours.filter((row) => row[5] === 0).length);

  const sent = traffic.sent();
  // The record holds both the uploads and the socket's messages.
  expect(['["upload",[20,', '"score"'].filter((part) => sent.includes(part))).toHaveLength(2);
  const asFloat = (value) => Buffer.from(Float32Array.of(value).buffer);
  const traces = ours
    .slice(1)
    .flatMap(([id, , , , weight]) => [
      id,
      weight,
      Buffer.concat([asFloat((weight - 75) / 12), asFloat(0)]),
      Buffer.from(Float64Array.of(weight).buffer),
    ]);
  expect([...traces, 'secret-ward'].filter((trace) => sent.includes(trace))).toEqual([]);
  expect(traffic.elsewhere).toEqual([]);
  // Nor is there room for them: it uploaded the dense updates and nothing else.
  expect(new Set(traffic.binary().map(({ length }) => length))).toEqual(new Set([4 * run.parameters + 12]));
  expect(sent.toString('latin1')).not.toMatch(/content-length/i);
  await Promise.all(
    browser
      .contexts()
      .filter((context) => context !== page.context())
      .map((context) => context.close()),
  );
});
