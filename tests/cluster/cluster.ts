// Nodes for a test. Each goes away when its test ends.

import { onTestFinished } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { startCommand } from '../support/command.ts';
import { adminOf, serve, TOKEN } from '../support/coordinator.ts';
import { query, startNginx } from './servers.ts';

/** Its updates have 800 kB, and its shards are small. */
export const mnistRun = (keys) => ({
  data: { source: 'mnist', clients: 1000 },
  deadlineSeconds: 3600,
  ...keys,
});

const serverFlags = (databaseUrl, redisUrl) => ['--database-url', databaseUrl, '--redis-url', redisUrl];

export async function startNode(databaseUrl, redisUrl, args = [], env = {}) {
  const port = await freePort();
  const node = await serve({ port, env, args: [...serverFlags(databaseUrl, redisUrl), ...args] });
  onTestFinished(() => node.stop('SIGKILL'));
  return { ...node, ...adminOf(`http://127.0.0.1:${port}`), port };
}

/** For a node that should refuse to start. Resolves with its exit code and its output. */
export function tryNode(databaseUrl, redisUrl) {
  const node = startCommand(['serve', '--port', '0', ...serverFlags(databaseUrl, redisUrl)], {
    env: { TABFLOCK_ADMIN_TOKEN: TOKEN },
  });
  node.child.stdout.once('data', () => node.stop('SIGKILL'));
  onTestFinished(() => node.stop('SIGKILL'));
  return node.exited;
}

/** A run's owner, epoch and last committed round, as the database has them. */
export const storedRun = async (url, id) =>
  (
    await query(
      url,
      `select url, epoch, round from runs join owners o on o.run_id = id join checkpoints c on c.run_id = id where id = '${id}' order by round desc limit 1`,
    )
  )[0];

/** Three nodes behind nginx. */
export async function startNodes(databaseUrl, redisUrl, more = []) {
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const args = ['--trust-proxy', '--public-url', origin, ...more];
  const nodes = await Promise.all([0, 1, 2].map(() => startNode(databaseUrl, redisUrl, args)));
  const nginx = await startNginx(
    port,
    nodes.map((node) => node.port),
  );
  onTestFinished(nginx.stop);
  const stored = (id) => storedRun(databaseUrl, id);
  return {
    ...adminOf(origin),
    nodes,
    stored,
    async ownerOf(id) {
      const owner = await stored(id);
      return nodes.find((node) => node.origin === owner.url);
    },
  };
}
