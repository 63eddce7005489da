import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { TOKEN, until } from '../support/coordinator.ts';
import { joinScripted, openSocket } from '../support/participants.ts';
import { expectRefusal, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { startNode } from './cluster.ts';
import { query, startPostgres, startRedis } from './servers.ts';

const { folder, stripes, serveOn } = restartableStripes();
const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
afterAll(() => Promise.all([postgres.stop(), redis.stop()]));

test('a moved run keeps its checkpoints and rollbacks, and is managed through a node that does not own it', async () => {
  const single = await serveOn('single');
  const run = await single.startRun(stripesRun(1, { rounds: 9 }));
  const at = `/api/runs/${run.id}`;
  const client = await joinScripted(single.origin, run);
  for (const _ of [1, 2, 3]) await client.upload(await client.next('invite'));
  await single.untilRun(run.id, ({ round }) => round === 3);
  const { modelHash, bytesUp, rounds } = await single
    .api('POST', `${at}/rollback`, { round: 2 })
    .then(() => single.run(run.id));
  const checkpoints = await single.api('GET', `${at}/checkpoints`);
  await single.stop();
  const url = await postgres.newDatabase();
  expect(await runCommand(['move', '--state', join(folder, 'single'), '--database-url', url])).toMatchObject({
    code: 0,
  });

  const owner = await startNode(url, redis.url, ['--data', stripes]);
  const other = await startNode(url, redis.url, ['--data', stripes]);
  expect(await other.run(run.id)).toMatchObject({
    modelHash,
    bytesUp,
    rounds,
    rollbacks: 1,
    undoneRounds: 1,
  });
  expect(await other.api('GET', `${at}/checkpoints`)).toEqual(checkpoints);
  expect((await other.api('GET', `${at}?points=1`)).rounds).toMatchObject([
    { round: 2, bytesUp: rounds[0].bytesUp + rounds[1].bytesUp },
  ]);
  expect(await other.api('POST', `${at}/rollback`, { round: 0 })).toMatchObject({
    modelHash: run.modelHash,
    undoneRounds: 3,
  });
  expect(await other.api('PATCH', at, { name: 'Renamed', rounds: 20 })).toMatchObject({ name: 'Renamed' });
  const copy = await other.api('POST', `${at}/duplicate`);

  const back = await joinScripted(other.origin, run, client.secret);
  await other.api('DELETE', `${at}/clients/${back.client}`);
  expect(await back.next('dismissed')).toContain('removed');
  await expect(joinScripted(other.origin, run, client.secret)).rejects.toThrow('removed');

  const [dashboard, waiting] = [
    await openSocket(`${other.origin}/admin`, { token: TOKEN }),
    await joinScripted(other.origin, run),
  ];
  expect((await other.request('DELETE', at)).status).toBe(204);
  for (const node of [other, owner]) {
    await expectRefusal(node.request('GET', at), 404, 'no run');
    expect(await node.api('GET', '/api/runs')).toMatchObject([{ id: copy.id, config: { rounds: 20 } }]);
  }
  expect([await dashboard.next('deleted'), await waiting.next('dismissed')]).toEqual([
    run.id,
    expect.stringContaining('deleted'),
  ]);
  const held = "select run_id from owners union all select 'lock' from pg_locks where locktype = 'advisory'";
  await until('only the copy to be held', async () => (await query(url, held)).length === 2);
});
