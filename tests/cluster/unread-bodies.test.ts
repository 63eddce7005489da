import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { TOKEN, until } from '../support/coordinator.ts';
import { joinScripted } from '../support/participants.ts';
import { restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { mnistRun, startNode } from './cluster.ts';
import { startNginx, startPostgres, startRedis } from './servers.ts';

const { stripes } = restartableStripes();
const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
afterAll(() => Promise.all([postgres.stop(), redis.stop()]));

const BINARY = 'application/octet-stream';
const UPLOAD_BYTES = 800_000;

/** An ordinary balancer, which sends the next request down the connection of the last. */
const pooling = (text) =>
  text
    .replace('worker_processes auto', 'worker_processes 1')
    .replaceAll(/http:\/\/\$node\b/g, 'http://nodes')
    .replace("'' close;", "'' '';")
    .replace('auth_request /.node;', '');

async function behindNginx({ port }, edit = undefined) {
  const own = await freePort();
  onTestFinished((await startNginx(own, [port, port, port], edit)).stop);
  return `http://127.0.0.1:${own}`;
}

/** The status of a request with a body, and that of a request right behind it. */
async function statusesOf(origin, { path, bearer = 'nobody', bytes = UPLOAD_BYTES, headers = {} }) {
  const answer = await fetch(origin + path, {
    method: 'POST',
    headers: { authorization: `Bearer ${bearer}`, 'content-type': BINARY, ...headers },
    body: new Uint8Array(bytes),
  });
  await answer.arrayBuffer();
  const next = await fetch(`${origin}/healthz`, { signal: AbortSignal.timeout(3000) }).catch(() => {});
  return [answer.status, next?.status];
}

const headOf = (path, bytes) =>
  `POST ${path} HTTP/1.1\r\nhost: localhost\r\ncontent-type: ${BINARY}\r\ncontent-length: ${bytes}\r\n\r\n`;

function openConnection({ port }) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  let text = '';
  socket.on('data', (chunk) => {
    text += chunk;
  });
  return {
    socket,
    statuses: () => [...text.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status)),
  };
}

/** The same on one connection, without a balancer that might choose another. */
async function statusesOnOneConnection(node, path) {
  const { socket, statuses } = openConnection(node);
  socket.write(headOf(path, UPLOAD_BYTES));
  socket.write(new Uint8Array(UPLOAD_BYTES));
  await until('an answer', () => statuses().length > 0);
  socket.write('GET /healthz HTTP/1.1\r\nhost: localhost\r\n\r\n');
  await until('the next answer', () => statuses().length > 1, 3).catch(() => {});
  return statuses();
}

test('an answer that comes before its request is read arrives, and holds up nothing behind it', async () => {
  const url = await postgres.newDatabase();
  const start = (...args) => startNode(url, redis.url, ['--data', stripes, ...args]);
  const [front, owner, unreachable] = await Promise.all([
    start(),
    start(),
    start('--node-url', `http://127.0.0.1:${await freePort()}`),
  ]);
  const [run, lost] = [
    await owner.startRun(mnistRun({ minClients: 2 })),
    await unreachable.startRun(stripesRun(2)),
  ];
  const { secret: bearer } = await joinScripted(owner.origin, run);
  const uploadTo = ({ id }) => `/api/join/${id}/upload?round=1&attempt=0`;
  const json = { 'content-type': 'application/json' };
  const refusals = [
    [400, { path: `/api/join/${run.id}/upload`, bearer }],
    [401, { path: uploadTo(run) }],
    [401, { path: '/api/models', bytes: 8e6 }],
    [404, { path: uploadTo({ id: 'none' }) }],
    [409, { path: uploadTo(run), bearer }],
    [409, { path: `/api/join/${run.id}/exchange?visit=1&number=1`, bearer }],
    [413, { path: uploadTo(run), bearer, bytes: 8e6 }],
    [413, { path: `/api/runs/${run.id}/invites`, bearer: TOKEN, bytes: 8e6, headers: json }],
    [415, { path: uploadTo(run), bearer, headers: { 'content-encoding': 'gzip' } }],
    [503, { path: uploadTo(lost) }],
  ];
  const origins = [
    await behindNginx(front, pooling),
    await behindNginx(front),
    await behindNginx(owner, pooling),
    await behindNginx(owner),
  ];
  for (const [index, origin] of origins.entries()) {
    for (const [status, request] of refusals)
      expect.soft(await statusesOf(origin, request), `${index} ${request.path}`).toEqual([status, 200]);
  }
  expect.soft(await statusesOnOneConnection(front, uploadTo(lost))).toEqual([503, 200]);

  // These are cut when the run is taken over.
  process.kill(owner.pid, 'SIGSTOP');
  const cut = await Promise.all([
    statusesOf(origins[0], { path: uploadTo(run), bearer }),
    statusesOnOneConnection(front, uploadTo(run)),
  ]);
  expect(cut).toEqual([
    [503, 200],
    [503, 200],
  ]);
});

test('a refused body is read for a limited time and length, and so is one over the rate limit', async () => {
  const node = await startNode(await postgres.newDatabase(), redis.url, [
    '--trust-proxy',
    '--max-per-address',
    '1',
  ]);
  const [slow, long] = [openConnection(node), openConnection(node)];
  for (const { socket } of [slow, long]) socket.write(headOf('/api/models', 1e9));
  const piece = new Uint8Array(1e6);
  let megabytes = 0;
  for (; megabytes < 500 && !long.socket.destroyed; megabytes++)
    await new Promise((resolve) => long.socket.write(piece, resolve));
  expect.soft(megabytes).toBeLessThan(500);

  const origin = await behindNginx(node, pooling);
  for (let i = 0; i < 100; i++) await (await fetch(`${origin}/api/catalog`)).arrayBuffer();
  expect(await statusesOf(origin, { path: '/api/models' })).toEqual([429, 200]);

  await Promise.race([once(slow.socket, 'close'), sleep(12_000)]);
  expect([slow.statuses(), long.statuses(), slow.socket.destroyed]).toEqual([[401], [401], true]);
});
