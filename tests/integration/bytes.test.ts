import { expect, onTestFinished, test } from 'vitest';
import { countingProxy } from '../support/counting-proxy.ts';
import { joinSession, joinSessions } from '../support/participants.ts';
import { isFinished, METHODS, serveStripes } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const isShard = (path) => path.endsWith('/shard');

function mnistRun(method, clientsPerRound, rounds) {
  const data = { source: 'mnist', clients: 1000 };
  return {
    data,
    model: 'mlp',
    method,
    clientsPerRound,
    rounds,
    evaluateEvery: rounds,
    deadlineSeconds: 3600,
  };
}

async function openProxy() {
  const proxy = await countingProxy(coordinator.origin);
  onTestFinished(proxy.close);
  return proxy;
}

async function runThroughProxy(method) {
  const proxy = await openProxy();
  const run = await coordinator.startRun(mnistRun(method, 4, 4));
  await Promise.all(joinSessions(proxy.origin, run, 4).map(({ done }) => done));
  const detail = await coordinator.untilRun(run.id, isFinished);
  return { detail, seen: proxy.seen((path) => !isShard(path)), shards: proxy.seen(isShard) };
}

const measurements = {};
const measure = (method) => (measurements[method] ??= runThroughProxy(method));
const sum = (list, key) => list.reduce((total, entry) => total + entry[key], 0);

test.each(METHODS)('%s reports within 3 percent of the bytes that a proxy sees', async (method) => {
  const { detail, seen, shards } = await measure(method);
  const clients = await coordinator.clients(detail.id);
  for (const [key, counted] of [
    ['bytesUp', seen.up],
    ['bytesDown', seen.down],
  ]) {
    const reported = sum(detail.rounds, key);
    console.info(`${method} ${key}: ${reported} reported, ${counted} at the proxy`);
    expect(Math.abs(reported / counted - 1)).toBeLessThan(0.03);
    expect(Math.abs(sum(clients, key) / counted - 1)).toBeLessThan(0.03);
  }
  expect(detail.dataBytes).toBe(shards.up + shards.down);
});

test('a client uploads at least 28 times less under FedMRN than under FedAvg', async () => {
  const perUpload = ({ detail, seen }) => seen.up / sum(detail.rounds, 'uploads');
  const [dense, masked] = [perUpload(await measure('fedavg')), perUpload(await measure('fedmrn'))];
  console.info(`up for each client and round: fedavg ${dense}, fedmrn ${masked}`);
  expect(dense / masked).toBeGreaterThanOrEqual(28);
});

test('under QSFL a rejected client sends only its report, and an accepted one a sparse segment', async () => {
  const [segments, density, headerBytes] = [6, 0.4, 1024];
  const run = await coordinator.api(
    'POST',
    '/api/runs',
    mnistRun({ name: 'qsfl', segments, density }, 10, 1),
  );
  const proxies = await Promise.all(Array.from({ length: 10 }, openProxy));
  const sessions = proxies.map((proxy) => joinSession(proxy.origin, run));
  await coordinator.untilRun(run.id, ({ online }) => online === 10);
  for (const proxy of proxies) proxy.reset();
  await coordinator.api('POST', `/api/runs/${run.id}/start`);
  const views = await Promise.all(sessions.map(({ done }) => done));
  const clients = await coordinator.clients(run.id);

  const withUploads = (count) => proxies.filter((_, index) => clients[views[index].client].uploads === count);
  const [rejected, accepted] = [withUploads(0), withUploads(1)];
  const bound = ((run.parameters / segments) * (32 * density + 1)) / 8;
  const most = (group, wanted) => Math.max(...group.map((proxy) => proxy.seen(wanted).up));
  const isControl = (path) => path.startsWith('/socket.io');
  console.info(
    `rejected ${most(rejected)} (${most(rejected, isControl)} of control), accepted ${most(accepted)}, bound ${bound}`,
  );
  expect([rejected.length, accepted.length]).toEqual([3, 7]);
  expect(most(rejected, (path) => path.endsWith('/upload'))).toBe(0);
  expect(most(rejected)).toBeLessThan(headerBytes);
  expect(most(accepted)).toBeLessThan(bound + headerBytes);
});
