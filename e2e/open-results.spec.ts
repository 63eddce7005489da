import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatBytes } from '@tabflock/core';
import { runCommand } from '../tests/support/command.ts';
import { writeStripes } from '../tests/support/idx.ts';
import { expect, expectUsable, heading, openDashboard, region, test } from './support/pages.ts';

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
  await expect(page.locator('.recharts-line-curve')).toHaveCount(10);

  await picker.setInputFiles(join(cwd, 'out/rounds.csv'));
  await expect(page.getByRole('alert')).toContainText('rounds.csv: it is not valid JSON');
  await expect(heading(page, 'Race')).toBeVisible();
  await expectUsable(page);
});
