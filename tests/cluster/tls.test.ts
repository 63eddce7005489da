import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startCommand } from '../support/command.ts';
import { until } from '../support/coordinator.ts';
import { joinSession } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { startNode, tryNode } from './cluster.ts';
import { startPostgres, startRedis } from './servers.ts';

const { folder, stripes } = restartableStripes();

function certify(name, more = '') {
  const args = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${more}`;
  execFileSync('openssl', args.trim().split(' '), { cwd: folder, stdio: 'pipe' });
  return { cert: join(folder, `${name}.pem`), key: join(folder, `${name}.key`) };
}
const authority = certify('authority').cert;
const tls = certify('server', '-CA authority.pem -CAkey authority.key -addext subjectAltName=DNS:localhost');
const [postgres, redis] = await Promise.all([startPostgres({ tls }), startRedis({ tls })]);
afterAll(() => Promise.all([postgres.stop(), redis.stop()]));

const byName = (url) => url.replace('127.0.0.1', 'localhost');
const databaseUrl = `${byName(await postgres.newDatabase())}?sslmode=verify-full`;
const redisUrl = byName(redis.url);
const trusting = { NODE_EXTRA_CA_CERTS: authority };

test('nodes and workers trust a private authority in either documented way', async () => {
  const [owner, other] = await Promise.all([
    startNode(databaseUrl, redisUrl, ['--data', stripes], trusting),
    startNode(`${databaseUrl}&sslrootcert=${authority}`, redisUrl, ['--data', stripes], trusting),
  ]);
  const run = await owner.startRun(stripesRun(1));
  joinSession(other.origin, run);
  await other.untilRun(run.id, isFinished);
  const worker = startCommand(['worker', '--redis-url', redisUrl], { env: trusting });
  onTestFinished(() => worker.stop('SIGKILL'));
  await until('the worker', () => worker.output.stderr.includes('Waiting for runs'));
});

test('an untrusted certificate gets an error that says what to do', async () => {
  const plain = await startRedis();
  onTestFinished(plain.stop);
  for (const [database, redisAt, advice] of [
    [databaseUrl, plain.url, /database at .*sslrootcert=FILE/],
    [`${databaseUrl}&sslrootcert=${certify('stranger').cert}`, plain.url, /database at .*sslrootcert=FILE/],
    [`${databaseUrl}&sslrootcert=${folder}/missing.pem`, plain.url, /database at .*missing\.pem/],
    [`${databaseUrl}&sslrootcert=${authority}`, redisUrl, /Redis at .*NODE_EXTRA_CA_CERTS/],
  ])
    expect(await tryNode(database, redisAt)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(advice),
    });
  const node = await startNode(`${databaseUrl}&sslrootcert=${authority}`, plain.url);
  expect((await fetch(`${node.origin}/readyz`)).status).toBe(200);
});
