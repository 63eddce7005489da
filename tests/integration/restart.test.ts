import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseRunConfig, Random } from '@tabflock/core';
import { simulate } from '@tabflock/simulator';
import { expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { beforeTraining, joinScripted, joinSession } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, stripes, serveOn } = restartableStripes();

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

const KILLS = Number(process.env.KILLS ?? 2);
const ROUNDS_PER_KILL = 3;

const MAIN = ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'lean', 'fedadam', 'rigl', 'feddrop'];
const THINNING = [
  ...['sparseopt', 'shuffled-blocks', 'fedmef', 'neurotrails'].map((name) => ({ name, rewireEvery: 2 })),
  ...['sparseprop', 'fully-sparse-training', 'd-gating', 'ds-rnn', 'fedsep', 'fedsep-sub'],
];

test.for([
  [KILLS, 'main', MAIN],
  [1, 'sparse', THINNING],
])(
  '%i kills at random moments change no model of the %s methods',
  { timeout: 120_000 * KILLS },
  async ([kills, name, methods]) => {
    const random = new Random(kills);
    const rounds = ROUNDS_PER_KILL * (kills + 1);
    // Clients wait here for the next stretch of rounds, so that every kill finds every run at work.
    const gate = Object.assign(new EventEmitter().setMaxListeners(0), { upTo: 0 });
    const allow = () => Object.assign(gate, { upTo: gate.upTo + ROUNDS_PER_KILL }).emit('open');
    let coordinator = await serveOn(name);
    const runs = [];
    for (const method of methods) {
      // minClients is below the 4 who come, so only a restart that waits for them all repeats the draw.
      const keys = stripesRun(4, { method, rounds, clientsPerRound: 2, quorum: 1 });
      runs.push({ ...(await coordinator.api('POST', '/api/runs', keys)), keys });
      for (let i = 0; i < 4; i++) {
        const atGate = async () => {
          while (session.view.round > gate.upTo) await once(gate, 'open');
        };
        const session = joinSession(coordinator.origin, runs.at(-1), beforeTraining(atGate));
      }
    }
    const untilAll = (test) => Promise.all(runs.map(({ id }) => coordinator.untilRun(id, test)));
    await untilAll(({ online }) => online === 4);
    for (const { id } of runs) await coordinator.api('POST', `/api/runs/${id}/start`);

    for (let kill = 0; kill < kills; kill++) {
      await untilAll(({ online, round }) => online === 4 && round === gate.upTo);
      allow();
      await sleep(random.below(400));
      await coordinator.stop('SIGKILL');
      coordinator = await serveOn(name, [], coordinator);
    }
    allow();

    for (const { id, keys } of runs) {
      const run = await coordinator.untilRun(id, isFinished, 60 * kills);
      const unbroken = await simulate(parseRunConfig({ ...keys, data: { source: stripes, clients: 4 } }), {
        threads: 1,
      });
      expect(run.modelHash, run.method).toBe(unbroken.modelHash);
      expect(run.rounds.map(({ accuracy }) => accuracy)).toEqual(
        unbroken.rounds.map(({ accuracy }) => accuracy),
      );
      const uploads = (rows) => rows.reduce((sum, row) => sum + row.uploads, 0);
      const clients = await coordinator.clients(id);
      expect([clients.length, uploads(clients)]).toEqual([4, uploads(unbroken.rounds)]);
    }
  },
);
