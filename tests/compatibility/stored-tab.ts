// Brings back a frozen tab, and the coordinator that it had joined.

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { isFinished, serve } from '../support/coordinator.ts';
import { scratchFolder } from '../support/scratch.ts';
import { restoreStorage } from './browser-storage.ts';
import { unzipInto } from './stored-runs.ts';

export const storageOf = (release) =>
  JSON.parse(String(gunzipSync(readFileSync(release.path('browser/storage.json.gz')))));

export async function withStoredTab(release, page, storage, use) {
  const scratch = scratchFolder();
  const coordinator = await serve({ state: unzipInto(scratch.path, release.path('browser/state.zip')) });
  try {
    await restoreStorage(page, coordinator.origin, storage);
    return await use(coordinator);
  } finally {
    await coordinator.stop();
    scratch.remove();
  }
}

/** Opens a paused run's page, where the tab must rejoin without a click or a file. */
export async function rejoin(coordinator, page, id) {
  await page.goto(`${coordinator.origin}/join/${id}`);
  await coordinator.untilRun(id, ({ online }) => online === 1);
}

export async function finish(coordinator, id) {
  await coordinator.api('POST', `/api/runs/${id}/start`);
  return coordinator.untilRun(id, isFinished);
}
