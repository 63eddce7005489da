// Debian's PostgreSQL, PgBouncer, Redis and nginx, each on a free loopback port and in a scratch folder of its own.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { freePort } from '../../scripts/free-port.js';
import { until } from '../support/coordinator.ts';
import { scratchFolder } from '../support/scratch.ts';

const isRoot = process.getuid() === 0;
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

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

/** Gives the folder to an ordinary user if we are root, as whom PostgreSQL and PgBouncer refuse to run. */
function ordinaryUserFor({ path }) {
  if (!isRoot) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'postgres'])));
  chownSync(path, uid, gid);
  return { uid, gid };
}

/** With `tls`, a certificate and its key as files, it also speaks TLS. */
export async function startPostgres({ tls = undefined } = {}) {
  const [scratch, port] = [scratchFolder(), await freePort()];
  const bin = join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').sort().at(-1), 'bin');
  const user = ordinaryUserFor(scratch);
  const setUp = ['-D', '.', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  execFileSync(join(bin, 'initdb'), setUp, { cwd: scratch.path, ...user });
  for (const [name, source] of Object.entries(tls ? { 'server.crt': tls.cert, 'server.key': tls.key } : {})) {
    writeFileSync(join(scratch.path, name), readFileSync(source), { mode: 0o600 });
    if (isRoot) chownSync(join(scratch.path, name), user.uid, user.gid);
  }
  const server = await startServer({
    command: join(bin, 'postgres'),
    args: ['-D', '.', '-h', '127.0.0.1', '-p', String(port), '-k', '', ...(tls ? ['-l'] : [])],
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
  return { ...server, port, newDatabase };
}

/** In front of `postgres`. `through` turns the address of a database into its address here. */
export async function startPgBouncer(postgres, settings, port = undefined) {
  const scratch = scratchFolder();
  const listen_port = port ?? (await freePort());
  const all = { listen_addr: '127.0.0.1', listen_port, unix_socket_dir: '', auth_type: 'any', ...settings };
  const lines = [
    '[databases]',
    `* = host=127.0.0.1 port=${postgres.port} user=postgres`,
    '[pgbouncer]',
    ...Object.entries(all).map(([key, value]) => `${key} = ${value}`),
  ];
  writeFileSync(join(scratch.path, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  const server = await startServer({
    command: 'pgbouncer',
    args: ['pgbouncer.ini'],
    ready: (log) => log.includes('process up'),
    signal: 'SIGKILL',
    scratch,
    user: ordinaryUserFor(scratch),
  });
  return {
    ...server,
    port: listen_port,
    through: (url) => url.replace(`:${postgres.port}/`, `:${listen_port}/`),
  };
}

export async function query(connectionString, text) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

/** With `tls`, a certificate and its key as files, it speaks only TLS. */
export async function startRedis({ tls = undefined } = {}) {
  const port = await freePort();
  const listening = tls
    ? ['--port', '0', '--tls-port', String(port), '--tls-cert-file', tls.cert, '--tls-key-file', tls.key]
    : ['--port', String(port)];
  const server = await startServer({
    command: 'redis-server',
    args: ['--bind', '127.0.0.1', ...listening, '--tls-auth-clients', 'no', '--save', ''],
    ready: (log) => log.includes('Ready to accept connections'),
    scratch: scratchFolder(),
  });
  return { ...server, port, url: `${tls ? 'rediss' : 'redis'}://127.0.0.1:${port}` };
}

/** With deploy/nginx.conf, in which only addresses and folders are changed, unless there is an `edit`. */
export async function startNginx(port, nodePorts, edit = (text) => text) {
  const scratch = scratchFolder();
  const configuration = edit(readFileSync('deploy/nginx.conf', 'utf8'))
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
