import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { until } from '../support/coordinator.ts';
import { csvOf, patients } from '../support/own-files.ts';
import { beforeTraining, joinSession, joinSessions } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, serveOn } = restartableStripes();

test.runIf(process.platform === 'linux')('idle runs end their threads, and wake as they were', async () => {
  const table = join(folder, 'ward.csv');
  writeFileSync(table, csvOf(patients(80)));
  const coordinator = await serveOn('idle', ['--data', table]);
  const { origin, api, startRun, untilRun } = coordinator;
  const threads = () =>
    Number(/Threads:\s*(\d+)/.exec(readFileSync(`/proc/${coordinator.pid}/status`, 'utf8'))[1]);
  // Among them is the first data thread.
  const atStart = threads();
  const keys = stripesRun(2, { method: 'gluefl', rounds: 4, minClients: 2 });
  const [steady, deserted, paused] = [await startRun(keys), await startRun(keys), await startRun(keys)];
  const hub = await startRun(stripesRun(2, { method: 'sparta', minClients: 2 }));
  const swapped = await startRun({ data: { source: 'ward.csv', label: 'stage' } });

  joinSessions(origin, steady, 2);
  joinSession(origin, hub);
  // Pausing cancels the open round, so no round closes with one client.
  let goOn = null;
  const held = new Promise((resolve) => {
    goOn = resolve;
  });
  async function pauseAfterOneRound(run) {
    const afterOne = beforeTraining(async () => (await coordinator.run(run.id)).round > 0 && held);
    const pair = [joinSession(origin, run, afterOne), joinSession(origin, run, afterOne)];
    await untilRun(run.id, ({ round }) => round === 1);
    await api('POST', `/api/runs/${run.id}/pause`);
    return pair;
  }
  const [pair] = await Promise.all([deserted, paused].map(pauseAfterOneRound));
  goOn();
  pair[0].pause();
  await untilRun(deserted.id, ({ online }) => online === 1);
  await api('POST', `/api/runs/${deserted.id}/start`);
  const { modelHash } = await untilRun(steady.id, isFinished);
  await until('every run to sleep', () => threads() < atStart);
  expect(await coordinator.run(deserted.id)).toMatchObject({ status: 'running', online: 1 });

  writeFileSync(table, csvOf(patients(80, 2)));
  joinSession(origin, swapped);
  pair[0].resume();
  joinSession(origin, hub);
  await api('POST', `/api/runs/${paused.id}/start`);
  for (const { id } of [deserted, paused]) {
    const { rounds, ...run } = await untilRun(id, isFinished);
    expect(run.modelHash).toBe(modelHash);
    expect(rounds.filter(({ accuracy }) => accuracy === null)).toEqual([]);
  }
  await untilRun(hub.id, isFinished);
  expect((await untilRun(swapped.id, ({ status }) => status === 'paused')).problem).toContain('has changed');
});
