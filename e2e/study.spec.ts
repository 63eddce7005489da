import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { CLINIC_SCHEMA, CLINICS, clinicCsv, clinicRows, inMillimoles } from '../tests/support/clinics.ts';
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

/** The four `.data` files of the tutorial can take the place of the made-up clinics. */
const HEART = process.env.TABFLOCK_HEART_DATA;
const HEART_FILES = ['cleveland', 'hungarian', 'switzerland', 'va'];
const heartCsv = (site) =>
  readFileSync(`${HEART}/${HEART_FILES[site]}.data`, 'utf8').replace(/^\(age\).*\n/, '');
const STUDY = HEART
  ? parse(readFileSync('examples/heart-study.yaml', 'utf8'))
  : { data: { schema: CLINIC_SCHEMA }, sites: CLINICS, rounds: 3 };
const csvOfSite = (site) => (HEART ? heartCsv(site) : clinicCsv(clinicRows(site)));

const studyOf = (coordinator, { id }) => coordinator.api('GET', `/api/runs/${id}/study`);

async function joinWith(page, link, csv) {
  await page.goto(link);
  await giveFile(page, 'ours.csv', csv);
  await expect(button(page, 'Join with this data')).toBeVisible();
  await expect(region(page, 'Whose turn it is')).toBeVisible();
  for (const consent of await page.getByRole('checkbox').all()) await consent.check();
  await button(page, 'Join with this data').click();
}

test('four sites that are never online together finish a study, across a restart', { tag: '@slow' }, async ({
  browser,
  coordinator,
  page,
}) => {
  test.setTimeout(900_000);
  const run = await coordinator.startRun(STUDY);
  const links = (await studyOf(coordinator, run)).sites.map(({ url }) => url);
  const profiles = [];
  let hasRestarted = false;
  for (
    let study = await studyOf(coordinator, run);
    study.status !== 'finished';
    study = await studyOf(coordinator, run)
  ) {
    const site = study.sites.findIndex(({ task }) => task);
    if (site < 0) continue;
    const context = await browser.newContext({ storageState: profiles[site] });
    const tab = await context.newPage();
    await joinWith(tab, links[site], csvOfSite(site));
    const done = tab.getByRole('heading', { name: /^(Your part is done for now|The run has finished)$/ });
    const confirm = button(tab, 'They are right as they are');
    await expect(done.or(confirm)).toBeVisible({ timeout: 60_000 });
    if (HEART && (await confirm.isVisible())) await confirm.click();
    await expect(done).toBeVisible({ timeout: 60_000 });
    expect((await coordinator.run(run.id)).online).toBeLessThanOrEqual(1);
    profiles[site] = await context.storageState();
    await context.close();
    if (hasRestarted || study.round === 0) continue;
    await coordinator.whileDown(() => {});
    hasRestarted = true;
  }
  const { rounds } = await coordinator.run(run.id);
  expect(hasRestarted).toBe(true);
  expect(rounds.map(({ uploads }) => uploads)).toEqual(Array(run.config.rounds).fill(4));
  expect(rounds.at(-1).auc).toBeGreaterThanOrEqual(0.85);
  console.log(`AUC ${rounds.at(-1).auc.toFixed(3)} after ${rounds.length} rounds`);

  await page.goto(links[2]);
  await expect(region(page, "Each participant's own figures").getByRole('rowheader')).toHaveText(STUDY.sites);
  const rates = page.getByRole('region', { name: /^Finding "ill"/ });
  const before = await rates.innerText();
  await page.getByLabel('Threshold: 50%').fill('5');
  await expect(rates).not.toHaveText(before, { useInnerText: true });
  await expectUsable(page);
  for (const [what, start] of Object.entries({ report: '<!doctype', model: 'PK' })) {
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      button(page, `Download the ${what}`).click(),
    ]);
    expect(readFileSync(await file.path(), 'latin1').slice(0, start.length)).toBe(start);
  }
  await openDashboard(page, coordinator, `/runs/${run.id}`);
  await expect(page.getByRole('heading', { level: 2 }).first()).toHaveText('Results');
  await expectUsable(page);
});

test('a study is made in the form, and a site with cholesterol in mmol/L is stopped', {
  tag: '@slow',
}, async ({ browser, coordinator, page }) => {
  await openDashboard(page, coordinator, '/new');
  await page.getByRole('radio', { name: 'Tables' }).check();
  await giveFile(page, 'sample.csv', clinicCsv(clinicRows(9)));
  await button(page, 'Add units and descriptions').click();
  await page.getByLabel('Unit of chol').fill('mg/dL');
  await page.getByRole('radio', { name: 'Named sites, apart' }).check();
  await page.getByLabel('Sites', { exact: true }).fill(CLINICS.slice(0, 3).join(', '));
  await page.getByLabel('Purpose').fill('To find who is at risk');
  await expectUsable(page);
  await button(page, 'Create run').click();
  await button(page, 'Start').click();
  const [run] = await coordinator.api('GET', '/api/runs');
  const links = (await studyOf(coordinator, run)).sites.map(({ url }) => url);

  const tabs = await Promise.all(links.map(async () => (await browser.newContext()).newPage()));
  await tabs[2].goto(links[2]);
  await expect(region(tabs[2], 'About this study')).toContainText('To find who is at risk');
  await giveFile(tabs[2], 'ours.csv', clinicCsv(inMillimoles(clinicRows(2))));
  await expect(button(tabs[2], 'Join with this data')).toBeDisabled();
  await expectUsable(tabs[2]);
  await tabs[2].getByRole('checkbox').check();
  await button(tabs[2], 'Join with this data').click();
  for (const site of [0, 1]) await joinWith(tabs[site], links[site], clinicCsv(clinicRows(site)));
  await expect(tabs[2].getByRole('alert')).toContainText(/"chol" is about 6\.\d here.*Is it in mg\/dL/);
  await expectUsable(tabs[2]);
  await expect(page.getByRole('listitem', { name: 'Cork' })).toContainText(
    'Stopped: "chol" is on another scale',
  );
  await expect(region(tabs[0], 'Whose turn it is')).toContainText('The preparation waits for Cork.');
  expect(await coordinator.clients(run.id)).toMatchObject(Array(3).fill({ backend: null, uploads: 0 }));

  await button(tabs[2], 'Correct my data').click();
  await giveFile(tabs[2], 'ours.csv', clinicCsv(clinicRows(2)));
  await button(tabs[2], 'Join with this data').click();
  await expect(heading(tabs[2], 'The run has finished')).toBeVisible({ timeout: 60_000 });
  await button(tabs[2], 'Predict').click();
  await expect(region(tabs[2], 'Try the model').getByRole('alert')).toContainText(
    'Fill in at least one field',
  );
  for (const tab of tabs) await tab.context().close();
});

test('a closed tab gets its seat back, the same data cannot join twice, and the model outlasts the run', {
  tag: '@slow',
}, async ({ context, coordinator }) => {
  const schema = {
    ...CLINIC_SCHEMA,
    columns: CLINIC_SCHEMA.columns.map((column) => ('mean' in column ? { ...column, spread: 100 } : column)),
  };
  const run = await coordinator.startRun({ data: { schema }, access: 'invite', minClients: 2 });
  const { url } = await coordinator.api('POST', `/api/runs/${run.id}/invites`, { label: 'Cork', seats: 1 });
  async function open(link, rows) {
    const tab = await context.newPage();
    await tab.goto(link);
    await giveFile(tab, 'ours.csv', clinicCsv(rows));
    await button(tab, 'Join with this data').click();
    return tab;
  }
  const rows = clinicRows(0);
  for (const leave of [(tab) => tab.close(), (tab) => button(tab, 'Leave').click()]) {
    const tab = await open(url, rows);
    await expect(heading(tab, 'Waiting for 1 more client')).toBeVisible();
    await leave(tab);
  }
  const tab = await open(url, rows);
  await expect(heading(tab, 'Waiting for 1 more client')).toBeVisible();
  await expect(tab.getByText('another tab')).toHaveCount(0);
  await expect((await open(run.joinUrl, rows.toReversed())).getByRole('alert')).toContainText(
    'would count twice',
  );
  expect(await coordinator.clients(run.id)).toMatchObject([{ name: 'Cork' }]);

  await coordinator.api('POST', `/api/runs/${run.id}/stop`);
  await tab.reload();
  const [file] = await Promise.all([tab.waitForEvent('download'), button(tab, 'Download the model').click()]);
  expect(readFileSync(await file.path(), 'latin1')).toContain('preprocessing.json');
});
