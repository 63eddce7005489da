// Freezes a coordinator's state twice: as a backup file, and as the folder that a kill leaves.

import { deepStrictEqual } from 'node:assert';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { serve, TOKEN } from '../../support/coordinator.ts';
import { zipOf } from '../../support/own-files.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { uploadModel, WARD } from '../inputs.ts';
import { carryOn, contentsOf, joinPair } from '../stored-runs.ts';
import { tabflock } from '../tabflock.ts';

const RUN = {
  data: WARD,
  rounds: 5,
  clientsPerRound: 2,
  intervalSeconds: 0.7,
  local: { steps: 8, batchSize: 8 },
};

const runsWith = (model) => ({
  'server momentum': { method: 'fedavgm' },
  'a gate, by invitation': { method: { name: 'qsfl', segments: 1 }, access: 'invite' },
  'an imported model': { method: 'lean', model },
  'privacy spent': { method: { name: 'dp-fedavg', epsilon: 1000 }, model },
  ...Object.fromEntries(
    ['sparta', 'cser', 'decentralized-adam', 'fedbuff', 'fedgkt'].map((method) => [method, { method }]),
  ),
});

async function pauseHalfway(coordinator, keys, release) {
  const run = await coordinator.startRun({ ...RUN, ...keys });
  const path = `/api/runs/${run.id}`;
  if (keys.access) {
    const { url } = await coordinator.api('POST', `${path}/invites`, { label: 'two seats', seats: 2 });
    const { invite } = await coordinator.api('POST', `${path}/invites`, { label: 'revoked' });
    await coordinator.api('DELETE', `${path}/invites/${invite}`);
    run.joinUrl = url;
  }
  const pair = await joinPair(coordinator, run, release);
  await coordinator.untilRun(run.id, ({ round }) => round >= 2);
  deepStrictEqual((await coordinator.api('POST', `${path}/pause`)).status, 'paused');
  for (const participant of pair) participant.leave();
  await coordinator.untilRun(run.id, ({ online }) => online === 0);
  return run.id;
}

async function makeRuns(coordinator, release) {
  const { model } = await uploadModel(coordinator, TOKEN, release);
  const ids = [];
  for (const [name, keys] of Object.entries(runsWith(model)))
    ids.push(await pauseHalfway(coordinator, { name, ...keys }, release));
  const [created, stopped, finished] = await Promise.all(
    ['created', 'stopped', 'finished'].map((name) =>
      coordinator.api('POST', '/api/runs', { ...RUN, name, model, rounds: 2 }),
    ),
  );
  await coordinator.api('POST', `/api/runs/${stopped.id}/stop`);
  await carryOn(coordinator, finished.id, release);
  return [...ids, created.id, stopped.id, finished.id];
}

export async function record(release) {
  const { path, remove } = scratchFolder();
  const state = join(path, 'state');
  let coordinator = await serve({ state });
  try {
    const ids = await makeRuns(coordinator, release);
    await tabflock(['backup', coordinator.origin, '--out', join(path, 'backup.db')]);
    writeFileSync(release.path('backup.db.gz'), gzipSync(readFileSync(join(path, 'backup.db'))));
    await coordinator.stop('SIGKILL');
    const files = readdirSync(state).map((name) => [name, readFileSync(join(state, name))]);
    writeFileSync(release.path('state.zip'), zipOf(Object.fromEntries(files)));

    coordinator = await serve({ state });
    const runs = [];
    for (const id of ids) runs.push({ contents: await contentsOf(coordinator, id) });
    for (const entry of runs.filter(({ contents }) => contents.run.status === 'paused')) {
      const { modelHash, recipe, privacy } = await carryOn(coordinator, entry.contents.run.id, release);
      // Other protocols depend on timing, and private runs on fresh noise.
      if (recipe.stages.protocol.name === 'rounds' && !privacy) entry.finalHash = modelHash;
    }
    writeFileSync(release.path('state.json'), JSON.stringify(runs));
  } finally {
    await coordinator.stop();
    remove();
  }
}
