// How the frozen state of a coordinator is read and carried on, by the release and by later builds alike.

import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { isFinished } from '../support/coordinator.ts';
import { wardFile } from './inputs.ts';
import { importEntry } from './tabflock.ts';

export function unzipInto(folder, zip) {
  mkdirSync(folder, { recursive: true });
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(zip))))
    writeFileSync(join(folder, name), bytes);
  return folder;
}

/** All that the routes tell of a stored run, without the coordinator's address. */
export async function contentsOf(coordinator, id) {
  const get = (part) => coordinator.api('GET', `/api/runs/${id}${part}`);
  const weights = unzipSync(await coordinator.exported(id))['weights.bin'];
  const run = await get('');
  const contents = {
    run,
    clients: await get('/clients'),
    invites: run.config.access === 'invite' ? await get('/invites') : [],
    pictures: await get('/pictures?last=200'),
    exportedWeights: createHash('sha256').update(weights).digest('hex'),
  };
  return JSON.parse(JSON.stringify(contents).replaceAll(coordinator.origin, ''));
}

/** Two participants with files of their own, which come in the same order and with the same secrets every time. */
export async function joinPair(coordinator, { id, joinUrl }, release) {
  const { join } = await importEntry('.');
  const pair = [];
  for (const client of [0, 1]) {
    const options = {
      files: [wardFile(release)],
      secret: `the frozen client ${client}`,
      shareFeatures: true,
    };
    pair.push(await join(joinUrl, options));
    await coordinator.untilRun(id, ({ online, status }) => online > client || status === 'finished', 120);
  }
  return pair;
}

/** Resumes a paused run with its own clients, and gives it when it has finished. */
export async function carryOn(coordinator, id, release) {
  const pair = await joinPair(coordinator, await coordinator.run(id), release);
  await coordinator.api('POST', `/api/runs/${id}/start`);
  await Promise.all(pair.map(({ done }) => done));
  return coordinator.untilRun(id, isFinished);
}
