import { formatBytes } from '@tabflock/core';
import { button, ENDLESS, expect, expectUsable, figure, heading, test } from './support/pages.ts';

test.use({ sharesCoordinator: true });

const main = (page) => page.locator('main');
const untilRound = (coordinator, id, wanted) => coordinator.untilRun(id, ({ round }) => round >= wanted);

test('it says what leaves the device, joins in one click, pauses and leaves', async ({
  coordinator,
  page,
}) => {
  const { id, joinUrl } = await coordinator.startRun({ ...ENDLESS, method: 'fedmrn' });
  const states = async () => (await coordinator.clients(id)).map(({ state }) => state);
  await page.goto(joinUrl);
  await expect(heading(page, 'Stripes')).toBeVisible();
  const card = (title) => page.locator('section', { has: heading(page, title) });
  const { sends } = await coordinator.api('GET', `/api/join/${id}`);
  expect(sends).not.toEqual([]);
  for (const phrase of sends) await expect(card('What leaves this device')).toContainText(phrase);
  await expect(card('What leaves this device').getByText('training loss')).toHaveCount(1);
  await expect(card('What does not')).toContainText('The examples that this tab trains on');
  await expect(card('What does not')).toContainText('each client is served its own shard');
  await expectUsable(page);
  expect(await states()).toEqual([]);

  await button(page, 'Join this run').click();
  await untilRound(coordinator, id, 2);
  await expect(page.getByTestId('backend')).toHaveText('WebAssembly');
  await expect(page.getByTestId('backend-reason')).toContainText('Training uses the processor because');
  await expect(card('Your shard')).toContainText('60 examples');

  await button(page, 'Pause').click();
  await expect(heading(page, 'Paused')).toBeVisible();
  await expect.poll(states).toEqual(['paused']);
  await expectUsable(page);
  const { round } = await coordinator.run(id);
  await button(page, 'Resume').click();
  await untilRound(coordinator, id, round + 2);

  await button(page, 'Leave').click();
  await expect(page.getByText('You have left')).toBeVisible();
  await expect.poll(states).toEqual(['left']);
  await page.reload();
  await expect(button(page, 'Join this run')).toBeVisible();
});

test('a tab stays one client over a reload and over a restart', async ({ coordinator, page }) => {
  const { id, joinUrl } = await coordinator.startRun(ENDLESS);
  await page.goto(joinUrl);
  await button(page, 'Join this run').click();
  await untilRound(coordinator, id, 1);
  await page.reload();
  await expect(main(page)).toHaveAttribute('data-client', '0');
  await untilRound(coordinator, id, (await coordinator.run(id)).round + 2);

  await coordinator.whileDown(() => expect(heading(page, 'Reconnecting')).toBeVisible());
  const run = await untilRound(coordinator, id, (await coordinator.run(id)).round + 2);
  expect(run.online).toBe(1);
  expect(run.rounds.filter(({ uploads }) => uploads !== 1)).toEqual([]);
  expect(await coordinator.clients(id)).toHaveLength(1);
});

test('?auto=1 needs no click, and the page shows its round, loss and bytes', async ({
  coordinator,
  page,
}) => {
  await page.goto(`${coordinator.origin}/?auto=1`);
  await expect(heading(page, 'No run is open yet')).toBeVisible();
  const { id } = await coordinator.startRun({ ...ENDLESS, rounds: 3 });
  await expect(heading(page, 'The run has finished')).toBeVisible();

  const { rounds } = await coordinator.run(id);
  const [{ bytesUp, bytesDown }] = await coordinator.clients(id);
  await expect(page.getByText('Round 3 of 3')).toBeVisible();
  await expect(figure(page, 'Your loss')).toHaveText(`${rounds[2].trainLoss.toFixed(3)}In round 3`);
  await expect(figure(page, 'Sent')).toContainText('3 updates');
  for (const [term, bytes] of Object.entries({ Sent: bytesUp, Received: bytesDown })) {
    const [shown, unit] = (await figure(page, term).locator('strong').innerText()).split(/\s/);
    expect(formatBytes(bytes)).toContain(unit);
    expect(Math.abs((Number(shown) * 1000) / bytes - 1), term).toBeLessThan(0.03);
  }

  await page.reload();
  await expect(page.getByText('takes no more clients')).toBeVisible();
});

test('the drawing pad reads digits with the trained model', async ({ coordinator, page }) => {
  const data = { source: 'mnist', clients: 20 };
  const { joinUrl } = await coordinator.startRun({ data, rounds: 2, clientsPerRound: 1 });
  await page.goto(`${joinUrl}?auto=1`);
  await expect(main(page)).toHaveAttribute('data-phase', 'ended', { timeout: 60_000 });

  const ring = Array.from({ length: 17 }, (_, step) => (step * Math.PI) / 8);
  const strokes = {
    0: ring.map((angle) => [0.5 + 0.27 * Math.sin(angle), 0.5 - 0.35 * Math.cos(angle)]),
    1: [0.15, 0.5, 0.85].map((y) => [0.55 - y / 10, y]),
  };
  for (const [digit, points] of Object.entries(strokes)) {
    const pad = page.getByRole('img', { name: 'Drawing pad' });
    await pad.scrollIntoViewIfNeeded();
    const box = await pad.boundingBox();
    for (const [index, [x, y]] of points.entries()) {
      await page.mouse.move(box.x + x * box.width, box.y + y * box.height);
      if (index === 0) await page.mouse.down();
    }
    await page.mouse.up();
    await expect(page.getByTestId('guess')).toHaveText(digit);
    await expect(page.getByText('The model after round 2')).toBeVisible();
    await button(page, 'Clear').click();
    await expect(page.getByText('No prediction yet')).toBeVisible();
  }
});

test('?backend= forces a backend, or says why it cannot', async ({ coordinator, page }) => {
  const { joinUrl } = await coordinator.api('POST', '/api/runs', ENDLESS);
  await page.goto(`${joinUrl}?backend=cuda`);
  await expect(page.getByRole('alert')).toContainText('?backend=cuda, but the backend must be');

  await page.goto(`${joinUrl}?auto=1&backend=wasm`);
  await expect(page.getByTestId('backend')).toHaveText('WebAssembly');
  await expect(page.getByTestId('backend-reason')).toHaveText('WebAssembly was chosen in the address.');
  await expect(heading(page, 'The run has not started')).toBeVisible();
});

test('an unknown run leads to a choice of the open ones', async ({ coordinator, page }) => {
  for (const name of ['First', 'Second']) await coordinator.startRun({ ...ENDLESS, name });
  await page.goto(`${coordinator.origin}/join/unknown?auto=1`);
  await expect(heading(page, 'There is no such run')).toBeVisible();
  await expectUsable(page);
  await page.getByRole('link', { name: 'See open runs' }).click();
  await expect(heading(page, 'Choose a run')).toBeVisible();
  await expectUsable(page);
  await page.getByRole('link', { name: 'First' }).click();
  await expect(page).toHaveTitle('First · Tabflock');
  await expect(button(page, 'Join this run')).toBeVisible();
});

test.describe(() => {
  // The policy forbids the blobs from which this test starts its workers.
  test.use({ bypassCSP: true });

  test('a hidden page trains without animation frames or timers', async ({ coordinator, page }) => {
    // Playwright keeps every page visible, so what a browser does to a hidden one is done by hand.
    await page.addInitScript(`
    Object.defineProperties(document, { hidden: { value: true }, visibilityState: { value: 'hidden' } });
    for (const name of ['requestAnimationFrame', 'requestIdleCallback', 'setTimeout', 'setInterval']) {
      window[name] = () => 0;
    }
    // Its workers get no frames either. They start from a blob here, which cannot resolve a bare path.
    const blob = (...parts) => URL.createObjectURL(new Blob(parts, { type: 'text/javascript' }));
    const prelude = blob(
      'self.requestAnimationFrame = () => 0;',
      'const { fetch } = self; self.fetch = (url, init) => fetch(new URL(url, origin), init);',
    );
    window.Worker = class extends Worker {
      constructor(url, options) {
        super(blob('import "', prelude, '"; import "', url, '";'), options);
      }
    };
  `);
    const { id, joinUrl } = await coordinator.startRun({ ...ENDLESS, rounds: 4 });
    await page.goto(`${joinUrl}?auto=1`);
    const { rounds } = await coordinator.untilRun(id, ({ status }) => status === 'finished');
    expect(rounds[3].trainLoss).toBeLessThan(rounds[0].trainLoss);
    expect(await page.workers()[0].evaluate('requestAnimationFrame(() => {})')).toBe(0);
  });
});

test("a reload keeps the tab's model and residual", async ({ coordinator, page }) => {
  const keys = { ...ENDLESS, method: 'lean', rounds: 4, intervalSeconds: 1 };
  const { id, joinUrl } = await coordinator.startRun(keys);
  await page.goto(`${joinUrl}?auto=1`);
  await untilRound(coordinator, id, 2);
  await page.reload();
  const reloaded = await untilRound(coordinator, id, 4);
  const other = await coordinator.startRun({ ...keys, intervalSeconds: 0 });
  await page.goto(`${other.joinUrl}?auto=1`);
  expect(reloaded.modelHash).toBe((await untilRound(coordinator, other.id, 4)).modelHash);
});
