import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { joinScripted, joinSession } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, serveOn } = restartableStripes();

test('a killed coordinator resumes its --run, and ends with the model of an unbroken run', async () => {
  const file = join(folder, 'run.json');
  const keys = { method: 'gluefl', rounds: 6, clientsPerRound: 2, minClients: 3, quorum: 1 };
  writeFileSync(file, JSON.stringify(stripesRun(3, keys)));
  const first = await serveOn('killed', ['--run', file]);
  const [run] = await first.api('GET', '/api/runs');

  // No client gets past saving the model of round 4, so the kill falls in that round.
  const gate = new EventEmitter();
  const released = once(gate, 'open');
  const store = { load: async () => undefined, save: async ({ model }) => model.version === 3 && released };
  for (let i = 0; i < 3; i++) joinSession(first.origin, run, { store });
  const before = await first.untilRun(run.id, ({ rounds }) => typeof rounds[2]?.accuracy === 'number');
  await first.stop('SIGKILL');

  const second = await serveOn('killed', ['--run', file], first);
  expect(await second.api('GET', '/api/runs')).toMatchObject([
    { id: run.id, status: 'running', round: 3, modelHash: before.modelHash, dataBytes: before.dataBytes },
  ]);
  gate.emit('open');
  const after = await second.untilRun(run.id, isFinished);
  expect(after.rounds.slice(0, 3)).toEqual(before.rounds);
  expect(after.rounds.map(({ round }) => round)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(await second.clients(run.id)).toHaveLength(3);
  const simulated = await runCommand(['simulate', file, '--json', '--threads', '1']);
  expect(after.modelHash).toBe(JSON.parse(simulated.stdout).modelHash);

  await second.stop();
  const third = await serveOn('killed', ['--run', file]);
  expect(await third.api('GET', '/api/runs')).toMatchObject([{ id: run.id, status: 'finished' }]);
  expect((await third.run(run.id)).rounds).toEqual(after.rounds);
  expect(third.output.stdout).toContain('has finished');
});

test('a shutdown keeps every status and identity, and does not close a round early', async () => {
  const first = await serveOn('shut');
  await first.api('POST', '/api/runs', stripesRun(2));
  for (const action of ['pause', 'stop']) {
    await first.api('POST', `/api/runs/${(await first.startRun(stripesRun(2))).id}/${action}`);
  }
  const run = await first.startRun(stripesRun(2));
  await joinScripted(first.origin, run);
  const quick = await joinScripted(first.origin, run);
  await quick.upload(await quick.next('invite'));
  expect((await first.stop()).code).toBe(0);

  const second = await serveOn('shut');
  expect(await second.api('GET', '/api/runs')).toMatchObject(
    ['running', 'stopped', 'paused', 'created'].map((status) => ({ status, round: 0 })),
  );
  expect((await joinScripted(second.origin, run, quick.secret)).client).toBe(1);
  expect((await joinScripted(second.origin, run)).client).toBe(2);
});
