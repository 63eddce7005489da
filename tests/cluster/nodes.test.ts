import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, test } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { runCommand } from '../support/command.ts';
import { TOKEN, until } from '../support/coordinator.ts';
import {
  joinScripted,
  joinSession,
  joinSessions,
  openSocket,
  SMALL_CHANGE,
} from '../support/participants.ts';
import { expectRefusal, isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { startNodes } from './cluster.ts';
import { startPostgres, startRedis } from './servers.ts';

const { folder, stripes, serveOn } = restartableStripes();
const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
afterAll(() => Promise.all([postgres.stop(), redis.stop()]));

const startCluster = async (more = [], databaseUrl = undefined) =>
  startNodes(databaseUrl ?? (await postgres.newDatabase()), redis.url, ['--data', stripes, ...more]);

test('any node serves any client, and a download is fetched from its owner once', async () => {
  const file = join(folder, 'run.json');
  writeFileSync(file, JSON.stringify(stripesRun(3, { method: 'qsfl', rounds: 2 })));
  const cluster = await startCluster(['--run', file]);
  const { nodes } = cluster;
  const [run, ...others] = await cluster.api('GET', '/api/runs');
  expect([others, run.joinUrl]).toEqual([[], `${cluster.origin}/join/${run.id}`]);
  const dashboards = await Promise.all(
    nodes.map(({ origin }) => openSocket(`${origin}/admin`, { token: TOKEN })),
  );
  for (const { origin } of nodes) joinSession(origin, run);
  const { modelHash } = await cluster.untilRun(run.id, isFinished);
  expect(modelHash).toBe(JSON.parse((await runCommand(['simulate', file, '--json'])).stdout).modelHash);
  for (const { next } of dashboards) expect(await next('round')).toMatchObject({ runId: run.id });

  const second = await nodes[0].startRun(stripesRun(2));
  const [near, far] = [
    await joinScripted(cluster.origin, second),
    await joinScripted(nodes[1].origin, second),
  ];
  const ticket = await far.next('invite');
  const fetched = [];
  for (const _ of [0, 1]) {
    const response = await near.request('download?round=1');
    fetched.push([
      response.headers.get('x-cache'),
      response.headers.get('cache-control'),
      await response.text(),
    ]);
    await expectRefusal(fetch(`${response.url}x`), 409, 'no open round');
  }
  expect(fetched).toEqual(
    ['MISS', 'HIT'].map((cache) => [cache, expect.stringContaining('immutable'), fetched[0][2]]),
  );
  await expectRefusal(far.upload({ ...ticket, round: 2 }), 409, 'not open');
  expect((await far.upload(ticket)).status).toBe(204);
  for (const node of nodes) {
    expect((await node.api('GET', '/api/runs')).map(({ id, online }) => [id, online])).toEqual([
      [second.id, 2],
      [run.id, 0],
    ]);
    await expectRefusal(node.request('GET', '/api/runs/none'), 404, 'no run');
    await expectRefusal(node.request('GET', '/api/node/runs'), 401, 'nodes of the cluster');
    await expectRefusal(fetch(`${node.origin}/api/runs/${run.id}`), 401, 'admin token');
  }
  await expect(joinScripted(nodes[1].origin, second, 'short')).rejects.toThrow('secret');
});

test('messages of a run without rounds reach its owner from any node, and its next owner too', async () => {
  const cluster = await startCluster();
  const run = await cluster.startRun(stripesRun(3, { method: 'sparta', rounds: 12, intervalSeconds: 0.3 }));
  for (const _ of cluster.nodes) joinSession(cluster.origin, run);
  await cluster.untilRun(run.id, ({ round }) => round >= 2);
  await (await cluster.ownerOf(run.id)).stop('SIGKILL');
  const accuracy = await until('the run to end', () =>
    cluster.run(run.id).then(
      (detail) => isFinished(detail) && detail.accuracy,
      () => false,
    ),
  );
  expect(accuracy).toBeGreaterThan(0.9);
});

test('a run outlives a restart of Redis and of PostgreSQL, a frozen owner and a killed one, with its model unchanged', async () => {
  const keys = stripesRun(6, { method: 'gluefl', rounds: 10, clientsPerRound: 4, minClients: 6, quorum: 1 });
  const cluster = await startCluster();
  const run = await cluster.startRun(keys);

  // Clients wait after downloading the model of an even round, so that each blow falls in mid-round.
  const gate = Object.assign(new EventEmitter().setMaxListeners(0), { openUpTo: 0, waiting: 0 });
  async function save({ model }) {
    while (model.version % 2 === 1 && model.version > gate.openUpTo && model.version < 8) {
      gate.waiting = model.version;
      await once(gate, 'open');
    }
  }
  for (let i = 0; i < 6; i++)
    joinSession(cluster.origin, run, { store: { load: async () => undefined, save } });
  async function inRound(round, strike) {
    await until(`round ${round}`, () => gate.waiting === round - 1);
    const [owner, start] = [await cluster.ownerOf(run.id), Date.now()];
    const open = () => Object.assign(gate, { openUpTo: round - 1 }).emit('open');
    await strike(owner, open);
    await until(`round ${round} to be committed`, async () => (await cluster.stored(run.id)).round >= round);
    return (Date.now() - start) / 1000;
  }

  const seconds = {
    redis: await inRound(2, (_, open) =>
      redis.restart(() =>
        sleep(500)
          .then(open)
          .then(() => sleep(1000)),
      ),
    ),
    postgres: await inRound(4, (_, open) =>
      postgres.restart(() =>
        sleep(500)
          .then(open)
          .then(() => sleep(1000)),
      ),
    ),
    frozen: await inRound(6, async (owner, open) => {
      const { epoch } = await cluster.stored(run.id);
      process.kill(owner.pid, 'SIGSTOP');
      // The round's uploads now queue up for an owner that will wake to find its run gone.
      open();
      await until('the takeover', async () => (await cluster.stored(run.id)).epoch > epoch);
      process.kill(owner.pid, 'SIGCONT');
      await until('it to notice', () => owner.output.stderr.split('owns run').at(-1).includes('lets go'));
      expect(await cluster.ownerOf(run.id)).not.toBe(owner);
    }),
    killed: await inRound(8, (owner, open) => owner.stop('SIGKILL').then(open)),
  };
  console.log('Seconds from each blow to the next commit:', seconds);
  expect(seconds.killed).toBeLessThan(15);

  const ended = await cluster.untilRun(run.id, isFinished);
  const single = await serveOn('single');
  const alone = await single.startRun(keys);
  joinSessions(single.origin, alone, 6);
  const unbroken = await single.untilRun(alone.id, isFinished);
  const course = ({ modelHash, rounds }) => [
    modelHash,
    rounds.map(({ round, accuracy, uploads }) => [round, accuracy, uploads]),
  ];
  expect(course(ended)).toEqual(course(unbroken));
  const uploads = async (coordinator, id) => (await coordinator.clients(id)).map((client) => client.uploads);
  expect(await uploads(cluster, run.id)).toEqual(await uploads(single, alone.id));
});

test('a state folder moves into PostgreSQL, once, and its run goes on there', async () => {
  const single = await serveOn('moved');
  const run = await single.startRun(stripesRun(1, { rounds: 2 }));
  const client = await joinScripted(single.origin, run);
  const [start] = await client.weights();
  await client.upload(await client.next('invite'));
  const before = await single.untilRun(run.id, ({ accuracy }) => accuracy !== null);
  const url = await postgres.newDatabase();
  const move = () => runCommand(['move', '--state', join(folder, 'moved'), '--database-url', url]);
  expect((await move()).stderr).toContain('another coordinator is using it');
  await single.stop();
  expect(await move()).toMatchObject({ code: 0, stderr: expect.stringContaining('Copied 1 run') });
  expect(await move()).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing was moved') });

  const cluster = await startCluster([], url);
  expect(await cluster.run(run.id)).toMatchObject({ modelHash: before.modelHash, rounds: before.rounds });
  const back = await joinScripted(cluster.origin, run, client.secret);
  await back.upload(await back.next('invite'));
  await cluster.untilRun(run.id, isFinished);
  expect((await back.weights())[0]).toBeCloseTo(start + 2 * SMALL_CHANGE, 5);
});

test('a node that lacks something says what, and never repeats a password', async () => {
  const [url, nowhere] = [await postgres.newDatabase(), `127.0.0.1:${await freePort()}`];
  for (const [args, cause, token = TOKEN] of [
    [['--database-url', url], 'needs both'],
    [['--database-url', url, '--redis-url', redis.url], 'TABFLOCK_ADMIN_TOKEN', ''],
    [
      ['--database-url', url, '--redis-url', `redis://:hush@${nowhere}`],
      `Redis at ${nowhere} cannot be reached`,
    ],
    [
      ['--database-url', `postgres://a:hush@${nowhere}/b`, '--redis-url', redis.url],
      `database at ${nowhere} cannot be opened`,
    ],
    [['--database-url', `mysql://a:hush@${nowhere}`, '--redis-url', redis.url], 'must be an address'],
  ]) {
    const { code, stderr } = await runCommand(['serve', '--port', '0', ...args], {
      env: { TABFLOCK_ADMIN_TOKEN: token },
    });
    expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
    expect(stderr).not.toContain('hush');
  }
});
