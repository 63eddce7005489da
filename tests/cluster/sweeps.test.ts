import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { runCommand, startCommand } from '../support/command.ts';
import { until } from '../support/coordinator.ts';
import { restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { startRedis } from './servers.ts';

const { folder } = restartableStripes();
const redis = await startRedis();
afterAll(redis.stop);

function startWorker() {
  const worker = startCommand(['worker', '--redis-url', redis.url, '--threads', '1']);
  onTestFinished(() => worker.stop('SIGKILL'));
  return worker;
}

test('workers give the results of one machine, failures included, even if one is killed', async () => {
  const file = join(folder, 'sweep.json');
  const variants = { plain: {}, lean: { method: 'lean' }, broken: { minClients: 9 } };
  writeFileSync(file, JSON.stringify(stripesRun(4, { rounds: 6, compare: { seeds: [1, 2], variants } })));
  const doomed = startWorker();
  const spread = runCommand(['compare', file, '--json', '--redis-url', redis.url]);
  await until('a run to begin', () => doomed.output.stderr.includes('Began [1/6]'));
  await doomed.stop('SIGKILL');
  const survivors = [startWorker(), startWorker()];

  const [far, near] = await Promise.all([spread, runCommand(['compare', file, '--json', '--threads', '1'])]);
  expect(JSON.parse(far.stdout)).toMatchObject({ runs: { length: 4 }, failures: { length: 2 } });
  expect([far.code, far.stdout]).toEqual([near.code, near.stdout]);
  expect(survivors.map(({ output }) => output.stderr).join()).toContain('Began [1/6]');
});
