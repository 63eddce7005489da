import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { modelHash } from '@tabflock/host/model-hash';
import { unzipSync } from 'fflate';
import { afterAll, expect, test } from 'vitest';
import { serve, TOKEN, until } from '../support/coordinator.ts';
import { writeStripes } from '../support/idx.ts';
import { denseUpload, joinScripted, joinSession, joinSessions, openSocket } from '../support/participants.ts';
import { expectRefusal, isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, stripes, serveOn } = restartableStripes();
const passing = writeStripes(join(folder, 'passing'));
const coordinator = await serve({ args: ['--data', stripes, '--data', passing] });
afterAll(() => coordinator.stop());
const { api, request, origin, untilRun } = coordinator;

const exportAt = async (id, round) =>
  unzipSync(
    new Uint8Array(await (await request('GET', `/api/runs/${id}/export?round=${round}`)).arrayBuffer()),
  );

/** Two real clients, in the order of their numbers. Their secrets bring the same two back. */
async function joinPair(run) {
  for (const secret of ['first-secret-0123456789', 'second-secret-0123456789']) {
    const session = joinSession(origin, run, { secret });
    await until('a number', () => session.view.client !== null);
  }
}

/** Commits the open round with an upload of each. */
async function playRound(...clients) {
  for (const client of clients) expect((await client.upload(await client.next('invite'))).status).toBe(204);
}

test('a run that is rolled back, given more rounds or duplicated reaches the same models', async () => {
  const run = await coordinator.startRun(stripesRun(2, { rounds: 4 }));
  const at = `/api/runs/${run.id}`;
  await joinPair(run);
  const first = await untilRun(run.id, isFinished);
  const { checkpoints, bytes, maxBytes } = await api('GET', `${at}/checkpoints`);
  expect(checkpoints.map(({ round, accuracy }) => [round, accuracy])).toEqual([
    [0, null],
    ...first.rounds.map(({ round, accuracy }) => [round, accuracy]),
  ]);
  expect([Math.round(bytes / (4 * run.parameters)), maxBytes]).toEqual([5, 1e9]);
  const best = checkpoints.find((checkpoint) => checkpoint.best);
  expect(best.accuracy).toBe(Math.max(...first.rounds.map(({ accuracy }) => accuracy)));
  expect(await exportAt(run.id, 'best')).toEqual(await exportAt(run.id, best.round));
  const second = await exportAt(run.id, 2);
  expect(Buffer.from(second['metrics.csv']).toString().trim().split('\n')).toHaveLength(3);

  await expectRefusal(request('POST', `${at}/rollback`, { round: 9 }), 400, 'the latest is round 4');
  await expectRefusal(request('POST', `${at}/rollback`, { round: 4 }), 409, 'nothing to undo');
  expect(await api('POST', `${at}/rollback`, { round: 2 })).toMatchObject({
    status: 'paused',
    round: 2,
    accuracy: first.rounds[1].accuracy,
    modelHash: modelHash(new Float32Array(second['weights.bin'].slice().buffer)),
    rollbacks: 1,
    undoneRounds: 2,
    bytesUp: first.bytesUp,
  });
  expect((await coordinator.clients(run.id)).map(({ staleness }) => staleness)).toEqual([null, null]);
  await api('POST', `${at}/start`);
  await joinPair(run);
  expect((await untilRun(run.id, isFinished)).modelHash).toBe(first.modelHash);

  await expectRefusal(request('PATCH', at, { rounds: 3, name: 'Refused' }), 409, 'committed 4 rounds');
  expect(await api('PATCH', at, { rounds: 6 })).toMatchObject({ status: 'running', name: run.name });
  await joinPair(run);
  const longer = await untilRun(run.id, isFinished);
  const copy = await api('POST', `${at}/duplicate`);
  expect(copy).toMatchObject({
    status: 'created',
    name: `${run.name} (copy)`,
    modelHash: run.modelHash,
    rollbacks: 0,
  });
  await api('POST', `/api/runs/${copy.id}/start`);
  await joinPair(copy);
  expect(await untilRun(copy.id, isFinished)).toMatchObject({ round: 6, modelHash: longer.modelHash });
});

test('a running run goes on after a rollback, and a rename or a refusal leaves its open round alone', async () => {
  const run = await coordinator.startRun(stripesRun(1, { rounds: 5 }));
  const at = `/api/runs/${run.id}`;
  const client = await joinScripted(origin, run);
  await playRound(client);
  const ticket = await client.next('invite');
  expect(await api('PATCH', at, { name: 'Renamed', rounds: 5, archived: false })).toMatchObject({
    name: 'Renamed',
  });
  await expectRefusal(request('POST', `${at}/rollback`, { round: 7 }), 400, 'no round 7');
  await expectRefusal(request('PATCH', at, { name: '' }), 400, 'name');
  expect((await client.upload(ticket)).status).toBe(204);

  const stale = await client.next('invite');
  expect(await api('POST', `${at}/rollback`, { round: 0 })).toMatchObject({
    status: 'running',
    modelHash: run.modelHash,
  });
  expect(await client.next('progress')).toEqual({ status: 'running', round: 0, accuracy: null });
  await expectRefusal(client.upload(stale), 409, 'not open');
  const again = await client.next('invite');
  expect([again.round, again.counted]).toEqual([1, undefined]);
  await api('PATCH', at, { rounds: 9 });
  expect(await client.next('progress')).toMatchObject({ rounds: 9 });

  const isListed = async () => (await api('GET', '/api/join')).some(({ id }) => id === run.id);
  expect(await api('PATCH', at, { archived: true })).toMatchObject({ archived: true, status: 'paused' });
  expect(await isListed()).toBe(false);
  await expectRefusal(request('POST', `${at}/start`), 409, 'archived');
  expect(await api('PATCH', at, { archived: false })).toMatchObject({ archived: false, status: 'paused' });
  expect(await isListed()).toBe(true);
});

test("a removed client's upload is not counted, and it is told why", async () => {
  const run = await coordinator.startRun(stripesRun(2, { rounds: 1, minClients: 1 }));
  await api('POST', `/api/runs/${run.id}/pause`);
  const [bad, good] = [await joinScripted(origin, run), await joinScripted(origin, run)];
  await untilRun(run.id, ({ online }) => online === 2);
  await api('POST', `/api/runs/${run.id}/start`);
  const before = await good.weights();
  await bad.upload(await bad.next('invite'), denseUpload(run, 1, -0.001));
  await good.next('invite');
  expect(await api('DELETE', `/api/runs/${run.id}/clients/${bad.client}`)).toMatchObject({
    state: 'removed',
  });
  expect(await bad.next('dismissed')).toContain('removed');
  await good.upload(await good.next('invite'), denseUpload(run, 1, 0.001));
  expect((await untilRun(run.id, isFinished)).rounds).toMatchObject([{ uploads: 1 }]);
  expect((await good.weights())[0] - before[0]).toBeCloseTo(0.001, 6);
  await expectRefusal(request('DELETE', `/api/runs/${run.id}/clients/2`), 404, 'no client 2');
});

test('an upload that is under way when its client is removed is refused', async () => {
  const run = await coordinator.startRun(stripesRun(2, { rounds: 1 }));
  const [bad, good] = [await joinScripted(origin, run), await joinScripted(origin, run)];
  const { attempt } = await bad.next('invite');
  const bytes = denseUpload(run, 1, 0.001);
  const upload = httpRequest(`${origin}/api/join/${run.id}/upload?round=1&attempt=${attempt}`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${bad.secret}`,
      'content-type': 'application/octet-stream',
      'content-length': bytes.length,
    },
  });
  const answer = once(upload, 'response');
  await new Promise((sent) => upload.write(bytes.subarray(0, -1), sent));
  await good.weights();
  await api('DELETE', `/api/runs/${run.id}/clients/${bad.client}`);
  upload.end(bytes.subarray(-1));
  expect((await answer)[0].statusCode).toBe(409);
  await playRound(good);
  expect((await untilRun(run.id, isFinished)).rounds).toMatchObject([{ uploads: 1 }]);
});

test('a finished run whose data have gone is paused with the cause when it gets more rounds', async () => {
  const run = await coordinator.startRun(
    stripesRun(1, { rounds: 1, data: { source: 'passing', clients: 1 } }),
  );
  await playRound(await joinScripted(origin, run));
  await untilRun(run.id, isFinished);
  rmSync(passing, { recursive: true });
  expect(await api('PATCH', `/api/runs/${run.id}`, { rounds: 2 })).toMatchObject({
    status: 'paused',
    problem: expect.stringContaining('passing'),
  });
});

test('spent privacy, removals, names and the disk bound outlast a restart', async () => {
  const args = ['--max-checkpoint-mb', '7'];
  let own = await serveOn('restart', args);
  // A small clipping norm keeps the noise from making training diverge.
  const method = { name: 'dp-fedavg', sampler: 'uniform', clipNorm: 0.01, noiseMultiplier: 2, epsilon: 5 };
  const run = await own.startRun(stripesRun(1, { method, rounds: 2, access: 'invite' }));
  const at = `/api/runs/${run.id}`;
  const paidFor = run.privacy.rounds;
  const { url } = await own.api('POST', `${at}/invites`, { label: 'One seat', seats: 1 });
  const seated = { invite: url.split('=')[1], secret: 'seated-secret-0123456789' };
  joinSession(own.origin, run, seated);
  const { privacy, bytesUp } = await own.untilRun(run.id, isFinished);
  expect((await own.api('POST', `${at}/rollback`, { round: 0 })).privacy.epsilon).toBe(privacy.epsilon);
  await own.api('DELETE', `${at}/clients/0`);
  await own.api('PATCH', at, { name: 'Renamed' });
  await own.stop('SIGKILL');

  own = await serveOn('restart', args);
  expect(await own.run(run.id)).toMatchObject({
    name: 'Renamed',
    status: 'paused',
    rounds: [],
    bytesUp,
    privacy: { epsilon: privacy.epsilon, rounds: paidFor - 2 },
  });
  expect((await own.api('GET', `${at}/checkpoints`)).maxBytes).toBe(7e6);
  expect((await joinSession(own.origin, run, seated).done).problem).toContain('removed');
  const headers = { authorization: `Bearer ${seated.secret}` };
  await expectRefusal(fetch(`${own.origin}/api/join/${run.id}/model`, { headers }), 403, 'removed');
  await expectRefusal(own.request('PATCH', at, { rounds: paidFor - 1 }), 409, 'privacy budget');
  await own.api('PATCH', at, { rounds: paidFor - 2 });
  await own.api('POST', `${at}/start`);
  joinSession(own.origin, run, { invite: seated.invite });
  const ended = await own.untilRun(run.id, isFinished);
  expect(ended.rounds[0].epsilon).toBeGreaterThan(privacy.epsilon);
  expect(ended.privacy.epsilon).toBeLessThanOrEqual(5);
});

test('a run of --run with its own model is duplicated after a restart, and once deleted is made anew', async () => {
  const { id } = await api('POST', '/api/runs', stripesRun(1, { seed: 5 }));
  const files = await exportAt(id, 0);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  const file = join(folder, 'own.json');
  writeFileSync(file, JSON.stringify(stripesRun(2, { model: './model.json', rounds: 1 })));
  await (await serveOn('own', ['--run', file])).stop();

  let own = await serveOn('own');
  const [run] = await own.api('GET', '/api/runs');
  const copy = await own.api('POST', `/api/runs/${run.id}/duplicate`, { name: 'Slower', learningRate: 0.01 });
  expect(copy).toMatchObject({
    modelHash: modelHash(new Float32Array(files['weights.bin'].slice().buffer)),
    config: { ...run.config, name: 'Slower', local: { ...run.config.local, learningRate: 0.01 } },
  });
  const dashboard = await openSocket(`${own.origin}/admin`, { token: TOKEN });
  const waiting = joinSession(own.origin, run);
  await own.untilRun(run.id, ({ online }) => online === 1);
  expect((await own.request('DELETE', `/api/runs/${run.id}`)).status).toBe(204);
  expect([(await waiting.done).problem, await dashboard.next('deleted')]).toEqual([
    'the organiser has deleted this run',
    run.id,
  ]);
  await expectRefusal(own.request('GET', `/api/runs/${run.id}`), 404, 'no run');
  await own.api('POST', `/api/runs/${copy.id}/start`);
  joinSessions(own.origin, copy, 2);
  await own.untilRun(copy.id, isFinished);
  await own.stop();

  own = await serveOn('own', ['--run', file]);
  const ids = (await own.api('GET', '/api/runs')).map((each) => each.id);
  expect([ids.length, ids.includes(run.id)]).toEqual([2, false]);
});
