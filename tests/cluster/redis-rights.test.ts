import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startCommand } from '../support/command.ts';
import { until } from '../support/coordinator.ts';
import { joinSession } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { startNode, tryNode } from './cluster.ts';
import { startPostgres, startRedis } from './servers.ts';

const { folder, stripes } = restartableStripes();
const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
const admin = new Redis(redis.url);
afterAll(() => {
  admin.disconnect();
  return Promise.all([postgres.stop(), redis.stop()]);
});

/** The user of that name in the manual. `allow` gives it those rights, with some changes. */
function documentedUser(name) {
  const [, rights] = new RegExp(`ACL SETUSER ${name} on >PASSWORD (.*)`).exec(
    readFileSync('docs/guides/scaling.md', 'utf8'),
  );
  return {
    rights,
    url: redis.url.replace('//', `//${name}:hush@`),
    allow: (...changes) =>
      admin.call('acl', 'setuser', name, 'reset', 'on', '>hush', ...rights.split(' '), ...changes),
  };
}

function expectRefused({ code, stdout, stderr }, { rights }) {
  expect([code, stderr]).toEqual([1, expect.stringContaining(`give its user these rights: ${rights}`)]);
  expect(stdout + stderr).not.toContain('hush');
}

test('a node that lacks a right names those it needs', async () => {
  const [user, url] = [documentedUser('tabflock-node'), await postgres.newDatabase()];
  for (const change of ['resetchannels', '-publish', '-subscribe', '-psubscribe']) {
    await user.allow(change);
    expectRefused(await tryNode(url, user.url), user);
  }
});

test('nodes work with the documented rights, and outlive losing them for a while', async () => {
  const [user, url] = [documentedUser('tabflock-node'), await postgres.newDatabase()];
  await user.allow();
  const nodes = await Promise.all([0, 1].map(() => startNode(url, user.url, ['--data', stripes])));
  const untilAllSay = (text) =>
    Promise.all(
      nodes.map(({ origin }) =>
        until(text, async () => (await (await fetch(`${origin}/readyz`)).text()).includes(text), 10),
      ),
    );
  for (const change of ['resetchannels', '-publish']) {
    await user.allow(change);
    await untilAllSay(user.rights);
    await user.allow();
    await untilAllSay('"ok"');
  }
  const run = await nodes[0].startRun(stripesRun(1));
  joinSession(nodes[1].origin, run);
  await nodes[0].untilRun(run.id, isFinished);
  for (const { output } of nodes) expect(output.stdout + output.stderr).not.toContain('hush');
});

test('so do sweeps and their workers', async () => {
  const user = documentedUser('tabflock-sweep');
  const file = join(folder, 'sweep.json');
  writeFileSync(
    file,
    JSON.stringify(stripesRun(2, { compare: { variants: { plain: {}, broken: { minClients: 9 } } } })),
  );
  const start = (...args) => {
    const command = startCommand([...args, '--redis-url', user.url]);
    onTestFinished(() => command.stop('SIGKILL'));
    return command;
  };
  for (const change of ['resetkeys', '-@scripting', '-@write', '-@read']) {
    await user.allow(change);
    const refused = Promise.all([start('worker').exited, start('compare', file).exited]);
    for (const result of await Promise.race([refused, sleep(10_000, [{}])])) expectRefused(result, user);
  }

  await user.allow();
  const { output } = start('worker', '--threads', '1');
  await until('the worker', () => output.stderr.includes('Waiting for runs'));
  await user.allow('resetkeys');
  await until('it to notice', () => output.stderr.includes(user.rights), 15);
  await sleep(4000);
  expect(output.stderr.split('\n').length).toBeLessThan(10);
  await user.allow();
  const { stdout } = await start('compare', file, '--json').exited;
  expect(JSON.parse(stdout)).toMatchObject({ runs: { length: 1 }, failures: { length: 1 } });
  expect(output.stderr).not.toContain('hush');
});
