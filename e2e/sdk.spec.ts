import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { parse } from 'yaml';
import { csvOf, patients } from '../tests/support/own-files.ts';
import { ENDLESS, expect, giveFile, test } from './support/pages.ts';

const site = createServer((_, response) =>
  response.setHeader('content-type', 'text/html').end(readFileSync('examples/sdk/index.html')),
);
await once(site.listen(0, '127.0.0.1').unref(), 'listening');
const allowed = `http://127.0.0.1:${site.address().port}`;

test.use({
  serveWith: [['--allow-origin', allowed, '--plugin', 'examples/plugin/eight-bits.js'], { scope: 'test' }],
});

test('the example page joins from an allowed origin, and no other origin gets in', async ({
  coordinator,
  page,
  context,
}) => {
  const run = await coordinator.startRun({
    ...parse(readFileSync('examples/own-tables.yaml', 'utf8')),
    minClients: 1,
    rounds: 3,
  });
  const stranger = await context.newPage();
  await stranger.goto(allowed.replace('127.0.0.1', 'localhost'));
  const reached = await stranger.evaluate((origin) => {
    const socket = new WebSocket(`${origin.replace('http', 'ws')}/socket.io/?EIO=4&transport=websocket`);
    const opened = new Promise((resolve) =>
      Object.assign(socket, { onopen: () => resolve(true), onerror: () => resolve(false) }),
    );
    return Promise.all([
      opened,
      fetch(`${origin}/api/join`).then(
        () => true,
        () => false,
      ),
    ]);
  }, coordinator.origin);
  expect(reached).toEqual([false, false]);

  await page.goto(`${allowed}/?link=${run.joinUrl}`);
  await expect(page.locator('output')).toHaveText('Ready');
  await giveFile(page, 'ours.csv', csvOf(patients(50)));
  await expect(page.locator('output')).toHaveText('ended, 3 uploads');
});

test("a tab trains under a plugin's stage, which it gets from the coordinator", async ({
  coordinator,
  page,
}) => {
  const run = await coordinator.startRun({
    ...ENDLESS,
    method: { name: 'fedavg', upload: 'eight-bits' },
    intervalSeconds: 0,
  });
  await page.goto(`${run.joinUrl}?auto=1`);
  const { rounds } = await coordinator.untilRun(run.id, ({ accuracy, round }) => round > 2 && accuracy > 0.9);
  expect(rounds[1].bytesUp / run.parameters).toBeCloseTo(1, 1);
});
