import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { newSecret } from '@tabflock/client';
import { CLIENT_REVISION, MAX_SOCKET_BYTES, PROTOCOL_VERSION, parseRunConfig } from '@tabflock/core';
import { withMethodDefaults } from '@tabflock/methods';
import { simulate } from '@tabflock/simulator';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { runCommand } from '../support/command.ts';
import { until } from '../support/coordinator.ts';
import { countingProxy } from '../support/counting-proxy.ts';
import { httpProxy } from '../support/http-proxy.ts';
import { denseUpload, joinSession, openSocket, SMALL_CHANGE } from '../support/participants.ts';
import { scratchFolder } from '../support/scratch.ts';
import { isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const table = join(scratch.path, 'small.csv');
const rows = Array.from({ length: 300 }, (_, i) => [
  (i * 37) % 101,
  (i * 11) % 53,
  (i * 37) % 101 > 50 ? 'hi' : 'lo',
]);
writeFileSync(table, [['a', 'b', 'kind'], ...rows].join('\n'));

const coordinator = await serveStripes('--data', table);
const { origin, startRun, untilRun } = coordinator;

/** Its dense model fits in one message. */
const smallRun = (clients, keys = {}) =>
  stripesRun(clients, { data: { source: 'small.csv', label: 'kind', clients }, ...keys });
const isTransfer = (path) => /\/(download|upload)\b/.test(path);

async function joinBare(run, more = {}) {
  const hello = { protocol: PROTOCOL_VERSION, revision: CLIENT_REVISION, run: run.id, watch: false };
  const link = await openSocket(origin, { ...hello, secret: newSecret(), ...more });
  const welcome = await link.next('welcome');
  link.socket.emit('ready', { backend: 'wasm' });
  const ask = (type, body) => {
    link.socket.emit(type, body);
    return link.next(type === 'fetch' ? 'frame' : 'taken');
  };
  return { ...link, welcome, ask };
}

async function proxyTo(options) {
  const proxy = await httpProxy({ target: origin, ...options });
  onTestFinished(proxy.close);
  return proxy;
}

test('small transfers use the socket, also through a forward proxy, and the routes under long polling', async () => {
  const [passing, refusing] = [await proxyTo({}), await proxyTo({ webSocket: 'refuse' })];
  const runs = await Promise.all([0, 1].map(() => startRun(smallRun(1))));
  const env = { HTTP_PROXY: passing.origin, http_proxy: passing.origin, NO_PROXY: '', no_proxy: '' };
  // Nothing listens there, so only the proxy leads to the coordinator.
  const link = `http://127.0.0.1:${await freePort()}/join/${runs[0].id}`;
  await Promise.all([runCommand(['join', link], { env }), joinSession(refusing.origin, runs[1]).done]);
  const [onSocket, onRoutes] = await Promise.all(runs.map(({ id }) => coordinator.run(id)));
  expect(onSocket).toMatchObject({ status: 'finished', modelHash: onRoutes.modelHash, refusals: 0 });
  expect([passing, refusing].map(({ seen }) => seen.filter(isTransfer).length)).toEqual([0, 6]);
});

test('the socket refuses what the routes refuse, and counts it against the sender', async () => {
  const run = await startRun(smallRun(1, { rounds: 2 }));
  const client = await joinBare(run);
  await client.next('invite');
  const sound = denseUpload(run, 1, SMALL_CHANGE);
  const refusal = (status, cause) => ({ status, error: expect.stringContaining(cause) });
  for (const [attempt, bytes, status, cause] of [
    [1, sound.subarray(0, -4), 400, 'cut short'],
    [1, denseUpload(run, 1, Number.NaN), 400, 'NaN or infinite'],
    [1, new Uint8Array(MAX_SOCKET_BYTES), 413, 'limit'],
    [7, sound, 409, 'not open'],
  ])
    expect(await client.ask('upload', [1, attempt, bytes])).toEqual([attempt, refusal(status, cause)]);
  expect(await client.ask('fetch', [2, null])).toEqual([2, refusal(409, 'nothing for client 0')]);
  expect(await coordinator.run(run.id)).toMatchObject({ round: 0, refusals: 4 });
  client.socket.emit('upload', [1, 1, 'text']);
  expect(await client.next('refused')).toContain('"upload" message');

  const answers = [];
  for (const _ of [0, 1, 2]) answers.push(await client.ask('fetch', [1, null]));
  expect(answers.map(([, bytes]) => bytes?.length > 4 * run.parameters)).toEqual([true, true, false]);
  expect(await client.ask('upload', [1, 1, sound])).toEqual([1]);
  expect(await client.ask('upload', [1, 1, sound])).toMatchObject([1, { status: 409, received: true }]);
});

test('a large download is left to its route, and a client of the first release is offered nothing', async () => {
  const run = await startRun(stripesRun(2));
  const [recent, old] = [await joinBare(run), await joinBare(run, { revision: undefined })];
  await recent.next('invite');
  expect([recent, old].map(({ welcome }) => welcome.socketBytes)).toEqual([MAX_SOCKET_BYTES, undefined]);
  expect(await recent.ask('fetch', [1, null])).toEqual([1]);
  old.socket.emit('fetch', [1, null]);
  expect(await old.next('refused')).toContain('use the routes');
});

test.each(['downloading', 'uploading'])(
  'a client whose socket breaks while %s uses the route',
  async (when) => {
    const proxy = await countingProxy(origin);
    onTestFinished(proxy.close);
    const run = await startRun(smallRun(1, { rounds: 2 }));
    let cut = proxy.cut;
    const onChange = ({ phase }) => {
      if (phase !== when) return;
      cut();
      cut = () => {};
    };
    expect(await joinSession(proxy.origin, run, { onChange }).done).toMatchObject({ uploads: 2 });
    expect(proxy.seen(isTransfer).up).toBeGreaterThan(0);
    expect((await coordinator.run(run.id)).rounds.map(({ uploads }) => uploads)).toEqual([1, 1]);
  },
);

test('watchers hear who is missing, and with many of them not of every round', async () => {
  const run = await coordinator.api('POST', '/api/runs', smallRun(1, { rounds: 10 }));
  const hello = { protocol: PROTOCOL_VERSION, run: run.id, watch: true };
  const watch = () => openSocket(origin, { ...hello, secret: newSecret() });
  const first = await watch();
  joinSession(origin, run);
  expect(await first.next('progress')).toMatchObject({ status: 'created', online: 1 });
  await Promise.all(Array.from({ length: 99 }, watch));
  const began = performance.now();
  await coordinator.api('POST', `/api/runs/${run.id}/start`);
  await until('the end', () => first.inbox.some(({ body }) => body.status === 'finished'));
  const news = first.inbox.filter(({ body }) => body.status === 'running' && body.round > 0);
  expect(news.length).toBeLessThanOrEqual(1 + (performance.now() - began) / 5000);
});

test.each([
  ['lean', stripesRun, coordinator.stripes, 0.04],
  ['qsfl', smallRun, table, 0.05],
  ['fedavg', stripesRun, coordinator.stripes, 0.01],
])("a simulation of %s counts a live run's bytes", async (method, runOf, source, tolerance) => {
  const proxy = await countingProxy(origin);
  onTestFinished(proxy.close);
  const keys = { method, rounds: 40, clientsPerRound: 2, minClients: 3, local: { steps: 1 } };
  const run = await coordinator.api('POST', '/api/runs', runOf(3, { ...keys, intervalSeconds: 0.1 }));
  const sessions = [0, 1, 2].map(() => joinSession(proxy.origin, run, { watch: true }));
  await untilRun(run.id, ({ online }) => online === 3);
  await coordinator.api('POST', `/api/runs/${run.id}/start`);
  await Promise.all(sessions.map(({ done }) => done));
  const { modelHash } = await untilRun(run.id, isFinished);
  const data = { ...runOf(3).data, source };
  const config = parseRunConfig(
    withMethodDefaults({ ...keys, data, model: run.config.model, intervalSeconds: 0.1 }),
  );
  const simulated = await simulate(config, { threads: 1 });
  expect(simulated.modelHash).toBe(modelHash);
  const seen = proxy.seen((path) => !path.endsWith('/shard'));
  for (const [key, counted] of Object.entries({ bytesUp: seen.up, bytesDown: seen.down })) {
    const total = simulated.rounds.reduce((sum, round) => sum + round[key], 0);
    expect(Math.abs(total / counted - 1)).toBeLessThan(tolerance);
  }
});
