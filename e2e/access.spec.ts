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

test.use({ sharesCoordinator: true });

const HOSTILE = '<img src=x onerror="throw 1">';

test('a private run by invitation: its link, its ε, a revocation, and names that stay text', async ({
  coordinator,
  context,
  page,
}) => {
  const method = { name: 'dp-fedavg', clipNorm: 0.01, noiseMultiplier: 30 };
  const { id } = await coordinator.startRun({ ...ENDLESS, name: HOSTILE, method, access: 'invite' });
  await openDashboard(page, coordinator, `/runs/${id}`);
  await expect(heading(page, HOSTILE)).toBeVisible();
  await expect(page.getByText('adds noise of 30 times that')).toBeVisible();
  await page.getByLabel('For whom').fill(HOSTILE);
  await button(page, 'New link').click();
  const row = region(page, 'Invitations').getByRole('listitem').filter({ hasText: HOSTILE });
  const link = await row.locator('code').innerText();

  const tab = await context.newPage();
  await tab.goto(link.split('#')[0]);
  await expect(heading(tab, 'This link does not let you in')).toBeVisible();
  await tab.goto('about:blank');
  await tab.goto(link);
  await expect(heading(tab, HOSTILE)).toBeVisible();
  await button(tab, 'Join this run').click();
  await expect(region(tab, 'Differential privacy')).toContainText(/ε = 0\.(?!00)\d\d of 8/);
  await expect(figure(page, 'Privacy spent')).toContainText(/ε 0\.(?!00)/);
  await expect(row).toContainText('1 joined');

  await button(row, 'Revoke').click();
  await button(page, 'Revoke link').click();
  await expect(tab.locator('main')).toContainText('has been revoked');
  await button(page, 'Pause').click();
  await expectUsable(page);
});

test('a tab of an older build is told to reload, and then takes part', async ({ coordinator, page }) => {
  const { id, joinUrl } = await coordinator.startRun(ENDLESS);
  await page.goto(joinUrl);
  await page
    .locator('script[type=module]')
    .first()
    .evaluate((script) => script.setAttribute('src', '/assets/older.js'));
  await button(page, 'Join this run').click();
  await expect(heading(page, 'This page is out of date')).toBeVisible();
  await button(page, 'Reload').click();
  await coordinator.untilRun(id, ({ round }) => round > 0);
});
