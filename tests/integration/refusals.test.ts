import { newSecret } from '@tabflock/client';
import { PROTOCOL_VERSION } from '@tabflock/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { until } from '../support/coordinator.ts';
import { denseUpload, joinScripted, openSocket, SMALL_CHANGE } from '../support/participants.ts';
import { expectRefusal, isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, startRun } = coordinator;

test('a bad upload is refused with its cause, and leaves no mark on the model', async () => {
  const run = await startRun(stripesRun(1, { rounds: 1 }));
  const client = await joinScripted(origin, run);
  const before = await client.weights();
  const ticket = await client.next('invite');
  const sound = denseUpload(run, 1, 9);
  for (const [bytes, status, cause] of [
    [new Uint8Array(0), 400, 'cut short'],
    [Buffer.from('hello there'), 400, 'not a Tabflock message'],
    [sound.with(2, 9), 400, 'wire format 9'],
    [sound.with(3, 0), 400, 'not of the kind "upload"'],
    [sound.subarray(0, -4), 400, 'cut short'],
    [Buffer.concat([sound, Buffer.alloc(3)]), 400, '3 bytes too many'],
    [denseUpload(run, 2, 9), 400, 'for round 2, not 1'],
    [denseUpload(run, 1, Number.NaN), 400, 'NaN or infinite'],
    [denseUpload(run, 1, 1e30), 400, 'out of range'],
    [Buffer.concat([sound, sound]), 413, 'limit'],
  ]) {
    await expectRefusal(client.upload(ticket, bytes), status, cause);
  }
  await expectRefusal(client.upload({ round: 1, attempt: 7 }, sound), 409, 'not open');
  await expectRefusal(client.request('upload?round=1', sound), 400, 'attempt');
  expect(await coordinator.clients(run.id)).toMatchObject([
    { refusals: 12, problem: expect.stringContaining('upload refused') },
  ]);
  expect(await coordinator.run(run.id)).toMatchObject({ round: 0, modelHash: run.modelHash, refusals: 12 });

  await client.upload(ticket);
  await coordinator.untilRun(run.id, isFinished);
  expect(await client.weights()).toEqual(before.map((weight) => weight + SMALL_CHANGE));
});

test('transfers need a secret of the run, and an invitation', async () => {
  const [run, otherRun] = await Promise.all([startRun(stripesRun(1)), startRun(stripesRun(1))]);
  const invited = await joinScripted(origin, run);
  const ticket = await invited.next('invite');
  const { secret } = await joinScripted(origin, otherRun);
  for (const path of ['shard', 'model', 'download?round=1', 'upload?round=1&attempt=1']) {
    const method = path.startsWith('upload') ? 'POST' : 'GET';
    for (const headers of [{}, { authorization: `Bearer ${secret}` }]) {
      await expectRefusal(fetch(`${origin}/api/join/${run.id}/${path}`, { method, headers }), 401, 'secret');
    }
  }
  const uninvited = await joinScripted(origin, run);
  await expectRefusal(uninvited.request('download?round=1'), 409, 'nothing for client 1');
  await expectRefusal(uninvited.upload(ticket), 409, 'does not need an upload');
  await expectRefusal(invited.request('download?round=2'), 409, 'nothing for client 0');
  await expectRefusal(invited.request('download?round=one'), 400, 'round');
});

test.each([
  [{ protocol: 99 }, 'speaks protocol 99'],
  [{ protocol: undefined }, 'protocol in the handshake is missing'],
  [{ secret: 'short' }, 'secret'],
  [{ run: 'nonesuch' }, 'no run "nonesuch"'],
])('a handshake with %j is turned away', async (change, cause) => {
  const run = await coordinator.api('POST', '/api/runs', stripesRun(1));
  const hello = { protocol: PROTOCOL_VERSION, run: run.id, secret: newSecret(), watch: false };
  await expect(openSocket(origin, { ...hello, ...change })).rejects.toThrow(cause);
  expect(await coordinator.clients(run.id)).toEqual([]);
});

test('a bad message is refused with its cause, and the connection lives on', async () => {
  const run = await startRun(stripesRun(1, { method: 'qsfl' }));
  const client = await joinScripted(origin, run);
  const { round, attempt } = await client.next('invite');
  for (const [type, body, cause] of [
    ['ready', { backend: 'abacus' }, 'backend'],
    ['ready', { backend: 'wasm', examples: -1 }, 'examples'],
    ['ready', { backend: 'wasm', examples: 1e12 }, 'maxExamples'],
    ['report', null, 'expected object'],
    ['report', { round, attempt, report: { loss: 'low' } }, 'report.loss'],
    ['decline', { round, attempt }, 'reason'],
    ['greet', {}, 'no message "greet"'],
    ['report', { round, attempt, report: { examples: 1, loss: 1, relevance: 1 } }, 'joined with 240'],
  ]) {
    client.socket.emit(type, body);
    expect(await client.next('refused')).toContain(cause);
  }
  expect(await coordinator.run(run.id)).toMatchObject({ online: 1, round: 0, modelHash: run.modelHash });
});

test('an upload needs a length and the binary content type', async () => {
  const run = await startRun(stripesRun(1));
  const client = await joinScripted(origin, run);
  await client.next('invite');
  const post = (type, body) =>
    fetch(`${origin}/api/join/${run.id}/upload?round=1&attempt=1`, {
      method: 'POST',
      headers: { authorization: `Bearer ${client.secret}`, 'content-type': type },
      body,
      duplex: 'half',
    });
  await expectRefusal(post('application/json', '{}'), 415, 'Media Type');
  await expectRefusal(post('application/octet-stream', new Blob(['TF']).stream()), 411, 'Content-Length');
});

test('a client that claims a version from the future gets the whole model', async () => {
  const client = await joinScripted(origin, await startRun(stripesRun(1, { method: 'gluefl' })));
  await client.next('invite');
  const download = async (query) => (await client.request(`download?round=1${query}`)).text();
  const whole = await download('');
  expect(await download('&held=5')).toBe(whole);
  expect((await download('&held=0')).length).toBeLessThan(100);
});

test('a qualification report that cannot be true is refused', async () => {
  for (const report of [{ loss: 1e9 }, { loss: -1 }, { relevance: 2 }]) {
    const client = await joinScripted(origin, await startRun(stripesRun(1, { method: 'qsfl' })));
    const { round, attempt } = await client.next('invite');
    client.socket.emit('report', {
      round,
      attempt,
      report: { examples: 240, loss: 1, relevance: 1, ...report },
    });
    expect(await client.next('refused')).toContain(Object.keys(report)[0]);
  }
});

test('no message, whatever it holds, harms the coordinator or the model', async () => {
  const run = await startRun(stripesRun(2, { method: 'qsfl' }));
  const client = await joinScripted(origin, run);
  const type = fc.constantFrom('ready', 'report', 'decline', 'score', 'pause', 'constructor', '__proto__', 7);
  const key = fc.constantFrom(
    'round',
    'attempt',
    'report',
    'reason',
    'version',
    'totals',
    'backend',
    'examples',
  );
  const body = fc.oneof(
    fc.jsonValue(),
    fc.uint8Array(),
    fc.dictionary(key, fc.oneof(fc.integer(), fc.jsonValue())),
  );
  for (const message of fc.sample(fc.tuple(type, body), 500)) client.socket.emit(...message);
  client.socket.emit('the end');
  await until('the last answer', () => client.inbox.some(({ body }) => String(body).includes('"the end"')));
  expect(await coordinator.run(run.id)).toMatchObject({ status: 'running', modelHash: run.modelHash });
  expect(coordinator.output.stderr).not.toContain('"level":"error"');
});
