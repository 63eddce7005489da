import { TOKEN } from './support/fixtures.ts';
import {
  button,
  ENDLESS,
  expect,
  expectUsable,
  figure,
  heading,
  openDashboard,
  region,
  test,
} from './support/pages.ts';
import { SLOW } from './support/slow.ts';

const badge = (page) => page.locator('.run-header .badge');

test('only the right token signs in, and it never stays in the address', async ({ coordinator, page }) => {
  await page.goto(`${coordinator.origin}/admin#token=wrong`);
  await expect(page.getByRole('alert')).toContainText('did not accept that token');
  await expectUsable(page);

  await page.reload();
  await page.getByLabel('Admin token').fill('also wrong');
  await button(page, 'Sign in').click();
  await expect(page.getByRole('alert')).toContainText('did not accept that token');
  await page.getByLabel('Admin token').fill(TOKEN);
  await button(page, 'Sign in').click();
  await expect(heading(page, 'No runs yet')).toBeVisible();
  await expectUsable(page);

  await button(page, 'Sign out').click();
  await page.reload();
  await expect(heading(page, 'Sign in')).toBeVisible();
  await openDashboard(page, coordinator);
  await expect(heading(page, 'No runs yet')).toBeVisible();
  expect(page.url()).toBe(`${coordinator.origin}/admin`);
});

test('the form points at each wrong value, then creates the run as typed', async ({ coordinator, page }) => {
  const field = (label) => page.getByLabel(label, { exact: true });
  await openDashboard(page, coordinator);
  await page.getByRole('link', { name: 'New run' }).click();
  await page.getByRole('radio', { name: 'GlueFL' }).check();
  await field('Source').selectOption('stripes');
  await field('Shards').fill('4');
  await field('Rounds').fill('0');
  await button(page, 'Create run').click();
  await expect(page.getByRole('alert')).toContainText('Rounds: Must be at least 1.');
  await expect(field('Rounds')).toBeFocused();
  await field('Rounds').fill('7');

  await page.getByText('GlueFL options').click();
  await field('Density').fill('3');
  await page.getByText('GlueFL options').click();
  await button(page, 'Create run').click();
  await expect(field('Density')).toBeFocused();
  await expect(field('Density')).toHaveAccessibleDescription('Must be at most 1.');
  await expect(field('Rounds')).toHaveAttribute('aria-invalid', 'false');
  await expectUsable(page);
  expect(await coordinator.api('GET', '/api/runs')).toEqual([]);

  await field('Density').fill('0.5');
  await button(page, 'Create run').click();
  await expect(heading(page, 'GlueFL on stripes')).toBeVisible();
  await expect(page.getByText('Ready to start')).toBeVisible();
  await expect(region(page, 'Clients')).toContainText('No clients');
  expect(await coordinator.api('GET', '/api/runs')).toMatchObject([
    { status: 'created', config: { rounds: 7, method: { name: 'gluefl', density: 0.5 } } },
  ]);
});

test('a run is started, filled, paused and stopped while the page follows', async ({
  coordinator,
  page,
  context,
}) => {
  const { id, joinUrl } = await coordinator.api('POST', '/api/runs', { ...ENDLESS, method: 'gluefl' });
  await openDashboard(page, coordinator, `/runs/${id}`);

  const invitation = region(page, 'Join link');
  await expect(invitation.getByRole('link')).toHaveAttribute('href', joinUrl);
  await expect(invitation.getByRole('img', { name: 'QR code of the join link' })).toBeVisible();
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await button(page, 'Copy link').click();
  await expect.poll(() => page.evaluate('navigator.clipboard.readText()')).toBe(joinUrl);

  await button(page, 'Start').click();
  await expect(page.getByText('Waiting for clients')).toBeVisible();
  await page.getByLabel('How many to add').fill('14');
  await button(page, 'Add').click();
  await expect(figure(page, 'Clients online')).toHaveText('14');

  const curves = page.locator('.recharts-line-curve');
  await expect(curves).toHaveCount(5);
  const drawn = await curves.first().getAttribute('d');
  await expect(curves.first()).not.toHaveAttribute('d', drawn);

  await button(page, 'Pause').click();
  await expect(badge(page)).toHaveText('Paused');
  expect((await coordinator.run(id)).status).toBe('paused');
  await expectUsable(page);
  await button(page, 'Resume').click();
  await expect(badge(page)).toHaveText('Running');

  await button(page, 'Stop').click();
  await button(page, 'Stop run').click();
  await expect(badge(page)).toHaveText('Stopped');
  await expect(invitation).toBeHidden();
  const { round, accuracy } = await coordinator.run(id);
  await expect(figure(page, 'Round')).toHaveText(`${round} of 10,000`);
  await expect(figure(page, 'Accuracy')).toHaveText(`${(accuracy * 100).toFixed(1)}%`);
});

test('the keyboard alone creates, starts and stops a run, and changes the theme', async ({
  coordinator,
  page,
}) => {
  const { keyboard } = page;
  async function tabTo(target, key = 'Tab') {
    await expect(target).toBeVisible();
    for (let presses = 0; presses < 30 && !(await target.and(page.locator(':focus')).count()); presses++) {
      await keyboard.press(key);
    }
    await expect(target).toBeFocused();
  }

  await openDashboard(page, coordinator);
  await tabTo(page.getByRole('link', { name: 'New run' }));
  await keyboard.press('Enter');
  await tabTo(page.getByRole('radio', { name: 'FedAvg' }));
  await keyboard.press('ArrowDown');
  await tabTo(page.getByLabel('Source'));
  await keyboard.type('stripes');
  await tabTo(button(page, 'Create run'));
  await keyboard.press('Enter');
  await expect(heading(page, 'Lean on stripes')).toBeFocused();

  await tabTo(button(page, 'Start'));
  await keyboard.press('Enter');
  await expect(button(page, 'Pause')).toBeFocused();
  await expect(button(page, 'Stop')).toBeEnabled();
  await tabTo(button(page, 'Stop'));
  await keyboard.press('Enter');
  await expect(button(page, 'Cancel')).toBeFocused();
  await keyboard.press('Escape');
  await expect(button(page, 'Stop')).toBeFocused();
  await expect(badge(page)).toHaveText('Waiting');
  await keyboard.press('Enter');
  await tabTo(button(page, 'Stop run'));
  await keyboard.press('Enter');
  await expect(badge(page)).toHaveText('Stopped');

  await tabTo(button(page, 'Switch to the dark theme'), 'Shift+Tab');
  await keyboard.press('Enter');
  await page.reload();
  await expect(page.locator('html')).toHaveCSS('color-scheme', 'dark');
});

test(
  'it says when the coordinator is gone, and catches up when it is back',
  SLOW,
  async ({ coordinator, page }) => {
    await coordinator.api('POST', '/api/runs', ENDLESS);
    await openDashboard(page, coordinator, '/runs/unknown');
    await expect(heading(page, 'No such run')).toBeVisible();
    await page.getByRole('link', { name: 'All runs' }).click();
    await expect(page.getByText('Live', { exact: true })).toBeVisible();

    const warning = page.getByText('The connection to the coordinator is down');
    await coordinator.whileDown(async () => {
      await expect(warning).toBeVisible();
      await page.getByRole('link', { name: 'Stripes' }).click();
      await expect(page.getByText('Could not load the rounds')).toBeVisible();
      await button(page, 'Start').click();
      await expect(page.locator('.notice[role="alert"]')).toContainText('The coordinator cannot be reached');
      await expectUsable(page);
    });
    await expect(warning).toBeHidden();
    await expect(heading(page, 'Accuracy by round')).toBeVisible();
    await expect(page.getByText('Could not load')).toHaveCount(0);
    await expect(page.getByRole('alert')).toHaveCount(0);
  },
);

test(
  'every method can be chosen, and makes a run as the form leaves it',
  SLOW,
  async ({ coordinator, page }) => {
    test.slow();
    const { methods } = await coordinator.api('GET', '/api/catalog');
    await openDashboard(page, coordinator);
    for (const { title } of methods) {
      await page.getByRole('link', { name: 'New run' }).click();
      await page.getByRole('button', { name: /^Show all/ }).click();
      await page.getByRole('radio', { name: title, exact: true }).check();
      await page.getByLabel('Source', { exact: true }).selectOption('stripes');
      await button(page, 'Create run').click();
      await expect(heading(page, `${title} on stripes`)).toBeVisible();
      await page.getByRole('link', { name: 'All runs' }).click();
    }
    const runs = await coordinator.api('GET', '/api/runs');
    expect(runs.map(({ method }) => method).reverse()).toEqual(methods.map(({ name }) => name));
    expect(runs.filter(({ config }) => config.local.optimizer === 'adam')).toMatchObject([
      { method: 'decentralized-adam' },
    ]);
  },
);
