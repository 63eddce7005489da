import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseRunConfig, Random } from '@tabflock/core';
import { simulate } from '@tabflock/simulator';
import { expect, test } from 'vitest';
import { beforeTraining, joinSession } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { stripes, serveOn } = restartableStripes();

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
