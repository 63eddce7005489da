import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runCommand, startCommand } from '../support/command.ts';
import { serve } from '../support/coordinator.ts';
import { writeStripes } from '../support/idx.ts';
import { joinSessions } from '../support/participants.ts';
import { isFinished, METHODS, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, scratch, startRun, clients } = coordinator;

async function expectFailure(args, cause) {
  const { code, stdout, stderr } = await runCommand(args);
  expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });
  expect(stderr).not.toMatch(/^\s+at /m);
}

test('join --count takes the newest open run to its end', async () => {
  const { id } = await startRun(stripesRun(3));
  const { code, stderr } = await runCommand(['join', origin, '--count', '3']);
  expect([code, stderr]).toEqual([0, expect.stringContaining('finished, round 3 of 3')]);
  expect(await clients(id)).toMatchObject(Array(3).fill({ examples: 80, uploads: 3 }));
});

test('join --data shares its own examples out, and fetches no shard', async () => {
  const { id, joinUrl } = await startRun(stripesRun(2));
  const own = writeStripes(join(scratch, 'own'), { train: 100 });
  expect((await runCommand(['join', joinUrl, '--count', '2', '--data', own])).code).toBe(0);
  expect(await clients(id)).toMatchObject(Array(2).fill({ examples: 50, uploads: 3 }));
  expect(await coordinator.run(id)).toMatchObject({ status: 'finished', dataBytes: 0 });
});

test('an interrupted join leaves the run', async () => {
  const { id, joinUrl } = await startRun(stripesRun(2));
  const command = startCommand(['join', joinUrl]);
  onTestFinished(() => command.stop());
  await coordinator.untilRun(id, ({ online }) => online === 1);
  expect((await command.stop('SIGINT')).code).toBe(0);
  await coordinator.untilRun(id, ({ online }) => online === 0);
  expect(await clients(id)).toMatchObject([{ state: 'left' }]);
});

test('join says what is wrong with its link or its data', async () => {
  const { joinUrl } = await startRun(stripesRun(2));
  await expectFailure(['join', 'not a link'], 'is not a web address');
  await expectFailure(['join', `${origin}/join/nonesuch`], 'no run "nonesuch"');
  const wider = writeStripes(join(scratch, 'wider'), { classes: 5 });
  await expectFailure(['join', joinUrl, '--data', wider], 'no class "4"');
  await expectFailure(['join', joinUrl, '--data', wider, '--count', '241'], 'only 240 examples');
});

test('a port or a state folder in use, and a coordinator that has gone, are named', async () => {
  const state = join(scratch, 'state');
  const { port } = new URL(origin);
  await expectFailure(['serve', '--port', port, '--state', state], `port ${port} is in use`);
  const other = await serve({ state });
  onTestFinished(() => other.stop());
  await expectFailure(['serve', '--port', '0', '--state', state], 'another coordinator is using it');
  await other.stop();
  await expectFailure(['join', other.origin], 'cannot be reached');
});

test.each(METHODS)(
  'a live %s run with every client present ends with the model of simulate',
  async (method) => {
    const runFile = stripesRun(4, { method, clientsPerRound: 3, minClients: 4 });
    const file = join(scratch, `${method}.json`);
    writeFileSync(file, JSON.stringify(runFile));
    const simulating = runCommand(['simulate', file, '--json', '--threads', '1']);
    const run = await startRun(runFile);
    joinSessions(origin, run, 4);
    const live = await coordinator.untilRun(run.id, isFinished);
    const { staleness: _onlySimulated, ...simulated } = JSON.parse((await simulating).stdout);
    expect(live.modelHash).toBe(simulated.modelHash);
    expect(Object.keys(live)).toEqual(expect.arrayContaining(Object.keys(simulated)));
    expect(Object.keys(live.rounds[0])).toEqual(Object.keys(simulated.rounds[0]));
  },
);
