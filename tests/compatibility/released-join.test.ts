import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { serve } from '../support/coordinator.ts';
import { buildRelease } from './build-release.ts';
import { WARD } from './inputs.ts';
import { releases } from './releases.ts';

describe.each(releases())('the "tabflock join" of release $commit', (release) => {
  const { base, cases } = release.json('hashes.json');
  let [command, coordinator] = ['', null];
  beforeAll(async () => {
    command = await buildRelease(release.commit);
    coordinator = await serve({ args: ['--data', release.path('inputs/stripes')] });
  });
  afterAll(() => coordinator?.stop());

  async function finish(runFile, ...args) {
    const { id, joinUrl } = await coordinator.startRun(runFile);
    await promisify(execFile)(process.execPath, [command, 'join', joinUrl, ...args], { timeout: 120_000 });
    const run = await coordinator.run(id);
    expect(run).toMatchObject({ status: 'finished', round: runFile.rounds, refusals: 0 });
    return run;
  }

  function finishCase(name) {
    const { keys } = cases.find((entry) => entry.name === name);
    const data = { ...base.data, source: 'stripes' };
    return finish({ ...base, ...keys, data, minClients: data.clients }, '--count', String(data.clients));
  }

  test.each(['qsfl', 'lean'])(
    'finishes a run of %s with the model that the release simulated',
    async (name) => {
      const { modelHash } = await finishCase(name);
      expect(modelHash).toBe(cases.find((entry) => entry.name === name).outcome.modelHash);
    },
  );

  test.each(['lean', 'qsfl', 'fedmrn'])('finishes a run of %s at its newer defaults', async (method) => {
    const data = { ...base.data, source: 'stripes', clients: 2 };
    const run = { ...base, method, data, rounds: 12, clientsPerRound: 2, minClients: 2 };
    expect((await finish(run, '--count', '2')).accuracy).toBeGreaterThan(0.8);
  });

  test('finishes a run of fedbuff, which is asynchronous', async () => {
    expect((await finishCase('fedbuff')).accuracy).toBeGreaterThan(0.5);
  });

  test('finishes a run on its own table, by invitation, and scores the model', async () => {
    const run = { data: WARD, rounds: 3, clientsPerRound: 2, access: 'invite' };
    const { rounds } = await finish(run, '--count', '2', '--data', release.path('inputs/ward.csv'));
    expect(rounds.at(-1)).toMatchObject({
      uploads: 2,
      accuracy: expect.any(Number),
      loss: expect.any(Number),
    });
  });
});
