import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { formatBytes } from '@tabflock/core';
import { formatSaving } from '@tabflock/report';
import { runCommand } from '../tests/support/command.ts';
import { writeStripes } from '../tests/support/idx.ts';
import { button, expect, expectUsable, heading, openDashboard, region, test } from './support/pages.ts';

test('what compare writes opens in the dashboard, and a wrong file loses nothing', async ({
  coordinator,
  page,
}, info) => {
  const cwd = writeStripes(info.outputPath('stripes'));
  writeFileSync(join(cwd, 'run.yaml'), 'name: Race\ndata: { source: ., clients: 2 }\nrounds: 12');
  const line = 'compare run.yaml --methods fedavg,lean --target 0.9 --threads 1 --out out --json';
  const { variants } = JSON.parse((await runCommand(line.split(' '), { cwd })).stdout);

  await openDashboard(page, coordinator);
  await page.getByRole('link', { name: 'Open results' }).click();
  const picker = page.locator('input[type=file]');
  await picker.setInputFiles(join(cwd, 'out/result.json'));
  await expect(region(page, 'Total traffic needed to reach 90.0%').locator('li strong')).toHaveText(
    variants.map(({ toTarget }) => formatBytes(toTarget.bytesTotal)),
  );
  await expect(page.locator('.recharts-line-curve')).toHaveCount(6);
  const [, { saving }] = variants;
  await expect(
    region(page, 'Saving against fedavg').getByRole('row', { name: 'lean' }).getByRole('cell'),
  ).toHaveText(
    [saving.bytesUp, saving.bytesDown, saving.bytesTotal].map(({ median }) => formatSaving(median)),
  );
  await expect(region(page, 'Settings')).toContainText('method.name: lean');
  await button(page, 'Download').click();
  await expect(region(page, 'Accuracy against download')).toContainText('Download, log scale');

  // A variant has the same colour here as in the report.
  const colours = () =>
    page
      .locator('table')
      .first()
      .locator('.dot')
      .evaluateAll((dots) => dots.map((dot) => getComputedStyle(dot).backgroundColor));
  const inDashboard = await colours();
  expect(new Set(inDashboard).size).toBe(2);

  await picker.setInputFiles(join(cwd, 'out/rounds.csv'));
  await expect(page.getByRole('alert')).toContainText('rounds.csv: it is not valid JSON');
  await expect(heading(page, 'Race')).toBeVisible();
  await expectUsable(page);

  await page.goto(pathToFileURL(join(cwd, 'out/report.html')).href);
  expect(await colours()).toEqual(inDashboard);
});
