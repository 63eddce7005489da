// A node that is stopped and never woken, with every setting at its default.

import { EventEmitter, once } from 'node:events';
import { createServer, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { TOKEN, until } from '../support/coordinator.ts';
import { httpProxy } from '../support/http-proxy.ts';
import {
  beforeTraining,
  denseUpload,
  joinScripted,
  joinSession,
  openSocket,
  SMALL_CHANGE,
} from '../support/participants.ts';
import { restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { mnistRun, startNodes } from './cluster.ts';
import { startNginx, startPostgres, startRedis } from './servers.ts';

const { stripes } = restartableStripes();
const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
afterAll(() => Promise.all([postgres.stop(), redis.stop()]));

const RECOVERY_SECONDS = 15;
/** Long polling is slower to recover, and still well short of the 50 seconds after which heartbeats notice. */
const POLLING_RECOVERY_SECONDS = 30;

const SLOW_REQUESTS = [
  ['POST', '/api/join/x/exchange?visit=1&number=1', 20],
  ['POST', '/api/runs', 30],
  ['GET', '/api/runs/x/export', 30],
  ['GET', '/api/join/x/export', 30],
];

/** Asks nginx for each of them, in front of a server that takes so many seconds. */
async function askSlowServer() {
  const server = createServer((incoming, response) => {
    const [, , seconds = 0] = SLOW_REQUESTS.find(([, path]) => path === incoming.url) ?? [];
    setTimeout(() => response.end(incoming.url), seconds * 1000);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const port = await freePort();
  const nginx = await startNginx(port, Array(3).fill(server.address().port));
  const ask = async ([method, path]) => (await fetch(`http://127.0.0.1:${port}${path}`, { method })).text();
  return Promise.all(SLOW_REQUESTS.map(ask)).finally(() => nginx.stop().then(() => server.close()));
}
// Begun here, so that the wait passes during the other tests.
const slowAnswers = askSlowServer();
afterAll(() => slowAnswers);

async function secondsFor(work) {
  const start = performance.now();
  await work();
  return Math.round(performance.now() - start) / 1000;
}

/** A run that needs all of its six clients, and stands still in the middle of round 2 until `resume`. */
async function startHeldRun({ polling = false } = {}) {
  const cluster = await startNodes(await postgres.newDatabase(), redis.url, ['--data', stripes]);
  const run = await cluster.startRun(mnistRun({ rounds: 1000, minClients: 6, quorum: 1 }));
  const gate = Object.assign(new EventEmitter(), { isOpen: false, waiting: 0 });
  let trainings = 0;
  const held = beforeTraining(async () => {
    if (++trainings <= 6 || gate.isOpen) return;
    gate.waiting++;
    await once(gate, 'open');
  });
  const reconnected = new Set();
  const proxy = polling && (await httpProxy({ target: cluster.origin, webSocket: 'refuse' }));
  if (proxy) onTestFinished(proxy.close);
  for (let i = 0; i < 6; i++) {
    joinSession(proxy ? proxy.origin : cluster.origin, run, {
      ...held,
      onChange: ({ phase }) => phase === 'reconnecting' && reconnected.add(i),
    });
  }
  await until('round 2', () => gate.waiting === 6);
  const owner = await cluster.ownerOf(run.id);
  const committed = (round) =>
    until(`round ${round}`, async () => (await cluster.stored(run.id)).round >= round, 70);
  const resume = () => Object.assign(gate, { isOpen: true }).emit('open');
  return { cluster, run, owner, reconnected, committed, resume };
}

/** Goes on for longer than nginx leaves a node out, so that some request finds it still frozen. */
async function expectQuickService({ cluster, run, committed }) {
  const other = await cluster.startRun(stripesRun(100, { minClients: 100 }));
  const slowest = { page: 0, join: 0, round: 0 };
  const steps = {
    page: async () => expect((await fetch(`${cluster.origin}/join/${run.id}`)).status).toBe(200),
    join: async () => (await joinScripted(cluster.origin, other)).socket.disconnect(),
    round: async () => committed((await cluster.stored(run.id)).round + 1),
  };
  for (const end = Date.now() + 7000; Date.now() < end; ) {
    for (const [name, step] of Object.entries(steps))
      slowest[name] = Math.max(slowest[name], await secondsFor(step));
  }
  console.log('The slowest while it stays frozen, in seconds:', slowest);
  expect(Math.max(...Object.values(slowest))).toBeLessThan(5);
}

/** Sends half of an upload, and returns the way to send the rest and learn the status. */
async function beginUpload({ origin }, run, client) {
  const { round, attempt } = await client.next('invite');
  const bytes = denseUpload(run, round, SMALL_CHANGE);
  const upload = request(`${origin}/api/join/${run.id}/upload?round=${round}&attempt=${attempt}`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${client.secret}`,
      'content-type': 'application/octet-stream',
      'content-length': bytes.length,
    },
  });
  const answered = once(upload, 'response').then(
    ([response]) => response.resume().statusCode,
    () => 0,
  );
  upload.write(bytes.subarray(0, bytes.length >> 1));
  await sleep(200);
  return () => {
    upload.end(bytes.subarray(bytes.length >> 1));
    return answered;
  };
}

test('a run goes on within 15 seconds of its owner freezing', async () => {
  const held = await startHeldRun();
  process.kill(held.owner.pid, 'SIGSTOP');
  held.resume();
  const seconds = await secondsFor(() => held.committed(2));
  console.log('Seconds from freezing the owner to the next commit:', seconds);
  expect(seconds).toBeLessThan(RECOVERY_SECONDS);
  await expectQuickService(held);
});

test('so it does when a node with sockets and uploads freezes, and idle sockets elsewhere stay open', async () => {
  const held = await startHeldRun();
  const { cluster, owner } = held;
  const side = await owner.startRun(stripesRun(3, { minClients: 3, quorum: 1 }));
  const senders = await Promise.all([0, 1, 2].map(() => joinScripted(owner.origin, side)));
  // nginx takes the nodes in turn, so each gets one of these uploads, and then one of these sockets.
  const [uploads, idle] = [[], []];
  for (const sender of senders) uploads.push(await beginUpload(cluster, side, sender));
  for (const _ of cluster.nodes) idle.push(await openSocket(`${cluster.origin}/admin`, { token: TOKEN }));
  await sleep(7000);
  expect(idle.map(({ socket }) => socket.connected)).toEqual([true, true, true]);
  expect(held.reconnected.size).toBe(0);

  process.kill(cluster.nodes.find((node) => node !== owner).pid, 'SIGSTOP');
  held.resume();
  const statuses = Promise.race([Promise.all(uploads.map((finish) => finish())), sleep(13_000, [])]);
  // The open round needs no more messages. The one after it needs every client's socket.
  const seconds = await secondsFor(() => held.committed(3));
  console.log('Seconds from freezing another node to the second commit:', seconds);
  expect(seconds).toBeLessThan(RECOVERY_SECONDS);
  expect(held.reconnected.size).toBeGreaterThan(0);
  expect((await statuses).sort()).toEqual([204, 204, 504]);
  await expectQuickService(held);
  expect(idle.filter(({ socket }) => socket.connected)).toHaveLength(2);
});

test('clients that poll are served by any node, stay connected while idle, and leave a frozen one', async () => {
  const held = await startHeldRun({ polling: true });
  held.reconnected.clear();
  await sleep(7000);
  expect(held.reconnected.size).toBe(0);
  process.kill(held.owner.pid, 'SIGSTOP');
  held.resume();
  const seconds = await secondsFor(() => held.committed(2));
  console.log('Seconds from freezing the owner of polling clients to the next commit:', seconds);
  expect(seconds).toBeLessThan(POLLING_RECOVERY_SECONDS);
});

test('nginx waits for held requests, new runs and exports', async () => {
  expect(await slowAnswers).toEqual(SLOW_REQUESTS.map(([, path]) => path));
});
