// Debian's PostgreSQL, Redis and nginx, each on a free loopback port and in a scratch folder of its own.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import pg from 'pg';
import { until } from '../test-support/coordinator.ts';
import { scratchFolder } from '../test-support/scratch.ts';

const isRoot = process.getuid() === 0;
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startServer({ command, args, ready, signal = 'SIGTERM', scratch, user = {} }) {
  let running = null;
  async function start() {
    const child = spawn(command, args, { cwd: scratch.path, env, ...user });
    running = { child, exited: once(child, 'exit') };
    let log = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => {
        log += text;
      });
    await until(`${command} to start`, () => {
      if (child.exitCode !== null) throw new Error(`${command} exited: ${log}`);
      return ready(log);
    });
  }
  async function halt() {
    running.child.kill(signal);
    await running.exited;
  }
  await start();
  return {
    /** Stops it, does `meanwhile`, and starts it again. */
    async restart(meanwhile) {
      await halt();
      await meanwhile();
      await start();
    },
    stop: () => halt().then(scratch.remove),
  };
}

export async function startPostgres() {
  const [scratch, port] = [scratchFolder(), await freePort()];
  const bin = join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').sort().at(-1), 'bin');
  // It refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  const user = isRoot ? { uid: idOf('-u'), gid: idOf('-g') } : {};
  if (isRoot) chownSync(scratch.path, user.uid, user.gid);
  const setUp = ['-D', '.', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  execFileSync(join(bin, 'initdb'), setUp, { cwd: scratch.path, ...user });
  const server = await startServer({
    command: join(bin, 'postgres'),
    args: ['-D', '.', '-h', '127.0.0.1', '-p', String(port), '-k', ''],
    ready: (log) => log.includes('ready to accept connections'),
    signal: 'SIGINT',
    scratch,
    user,
  });
  let databases = 0;
  const urlOf = (name) => `postgres://postgres@127.0.0.1:${port}/${name}`;
  async function newDatabase() {
    const name = `test_${databases++}`;
    await query(urlOf('postgres'), `create database ${name}`);
    return urlOf(name);
  }
  return { ...server, newDatabase };
}

export async function query(connectionString, text) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

export async function startRedis() {
  const port = await freePort();
  const server = await startServer({
    command: 'redis-server',
    args: ['--bind', '127.0.0.1', '--port', String(port), '--save', ''],
    ready: (log) => log.includes('Ready to accept connections'),
    scratch: scratchFolder(),
  });
  return { ...server, url: `redis://127.0.0.1:${port}` };
}

/** With deploy/nginx.conf, in which only addresses and folders are changed. */
export async function startNginx(port, nodePorts) {
  const scratch = scratchFolder();
  const configuration = readFileSync('deploy/nginx.conf', 'utf8')
    .replaceAll('/tmp/', `${scratch.path}/`)
    .replace('listen 8080', `listen 127.0.0.1:${port}`)
    .replace(/node(\d):8080/g, (_, number) => `127.0.0.1:${nodePorts[number - 1]}`);
  writeFileSync(join(scratch.path, 'nginx.conf'), configuration);
  return startServer({
    command: 'nginx',
    args: [
      '-e',
      'stderr',
      '-c',
      join(scratch.path, 'nginx.conf'),
      '-g',
      `daemon off; ${isRoot ? 'user root;' : ''}`,
    ],
    ready: () => fetch(`http://127.0.0.1:${port}/healthz`).catch(() => false),
    scratch,
  });
}
