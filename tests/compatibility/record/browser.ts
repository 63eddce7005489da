// Freezes what the release's pages keep in Chromium halfway through two runs, with the coordinator's state.

import { deepStrictEqual, notStrictEqual } from 'node:assert';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { chromium } from '@playwright/test';
import { CHROMIUM } from '../../../e2e/support/chromium.ts';
import { serve } from '../../support/coordinator.ts';
import { zipOf } from '../../support/own-files.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { captureStorage } from '../browser-storage.ts';
import { WARD } from '../inputs.ts';
import { finish, rejoin, storageOf, withStoredTab } from '../stored-tab.ts';
import { tabflock } from '../tabflock.ts';

const RUN = {
  data: WARD,
  rounds: 4,
  clientsPerRound: 1,
  intervalSeconds: 2,
  local: { steps: 8, batchSize: 8 },
};
// One keeps a model and a residual, and the other a replica.
const METHODS = ['lean', 'sparta'];

async function joinHalfway(coordinator, page, method, release) {
  const { id, joinUrl } = await coordinator.startRun({ ...RUN, name: method, method });
  const button = (name) => page.getByRole('button', { name, exact: true });
  await page.goto(joinUrl);
  await page.locator('input[type=file]').first().setInputFiles(release.path('inputs/ward.csv'));
  await button('Remember on this device').click();
  await button('Forget my files').waitFor();
  await button('Join with this data').click();
  await coordinator.untilRun(id, ({ round }) => round >= 2);
  await coordinator.api('POST', `/api/runs/${id}/pause`);
  // The tab saves its memory beside the round.
  await page.waitForTimeout(2000);
  return id;
}

async function freeze(release, page) {
  const { path, remove } = scratchFolder();
  const coordinator = await serve();
  try {
    await page.goto(coordinator.dashboardUrl);
    await page.getByRole('button', { name: 'Switch to the dark theme' }).click();
    const ids = [];
    for (const method of METHODS) ids.push(await joinHalfway(coordinator, page, method, release));
    const storage = await captureStorage(page, coordinator.origin);
    writeFileSync(release.path('browser/storage.json.gz'), gzipSync(JSON.stringify(storage)));
    await tabflock(['backup', coordinator.origin, '--out', join(path, 'backup.db')]);
    writeFileSync(
      release.path('browser/state.zip'),
      zipOf({ 'tabflock.db': readFileSync(join(path, 'backup.db')) }),
    );
    return ids;
  } finally {
    await coordinator.stop();
    remove();
  }
}

export async function record(release) {
  mkdirSync(release.path('browser'), { recursive: true });
  const browser = await chromium.launch(CHROMIUM);
  try {
    const ids = await freeze(release, await browser.newPage());
    const resume = async (storage) => {
      const page = await browser.newPage();
      return withStoredTab(release, page, storage, async (coordinator) => {
        const runs = [];
        for (const id of ids) {
          await rejoin(coordinator, page, id);
          const { name, modelHash } = await finish(coordinator, id);
          runs.push({ id, name, modelHash });
        }
        await page.close();
        return runs;
      });
    };
    // A hash is evidence only if it repeats, and is another one without the tab's memory.
    const storage = storageOf(release);
    const runs = await resume(storage);
    deepStrictEqual(await resume(storage), runs);
    const forgetful = await resume({
      ...storage,
      databases: storage.databases.filter(({ name }) => name !== 'tabflock'),
    });
    for (const [index, { name, modelHash }] of runs.entries())
      notStrictEqual(forgetful[index].modelHash, modelHash, name);
    writeFileSync(release.path('browser/runs.json'), JSON.stringify(runs));
  } finally {
    await browser.close();
  }
}
