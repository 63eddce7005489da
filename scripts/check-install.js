// npm run test:install. Installs the packed tarball and the last commit, each into an empty folder, and
// finishes a run there on every version of Node that we support.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from './run-step.js';

const NODES = [20, 22, 24];
const scratch = mkdtempSync(join(tmpdir(), 'tabflock-install-'));
const run = (command, args, cwd, env = process.env) =>
  execFileSync(command, args, {
    cwd,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 900_000,
  });

function install(name, what) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  run('npm', ['install', '--no-audit', '--loglevel=error', what], folder);
  return folder;
}

async function finishRun(folder, env, state) {
  writeFileSync(join(folder, 'run.yaml'), 'data: mnist\nmethod: lean\nrounds: 2\nclientsPerRound: 1');
  const args = ['serve', '--port', '0', '--run', 'run.yaml', '--state', state];
  const server = spawn(join(folder, 'node_modules/.bin/tabflock'), args, {
    cwd: folder,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    const [banner] = await once(server.stdout, 'data', { signal: AbortSignal.timeout(120_000) });
    const [link, dashboard] = String(banner).match(/http\S+/g);
    const page = await (await fetch(link)).text();
    for (const path of ['/admin', '/try', '/sdk/tabflock.js', /src="(\S+)"/.exec(page)[1]]) {
      assert.equal((await fetch(new URL(path, link))).status, 200, path);
    }
    const script = `import { join } from 'tabflock'; console.log((await (await join('${link}')).done).run.status);`;
    assert.equal(run('node', ['--input-type=module', '-e', script], folder, env).trim(), 'finished');
    run('npx', ['tabflock', 'export', dashboard, '--out', `${state}-model`], folder, env);
    assert.ok(readdirSync(join(folder, `${state}-model`)).includes('weights.bin'));
  } finally {
    server.kill();
  }
}

function checkTypes(folder) {
  const source = `import { join, type Plugin } from 'tabflock';
    export const plugin: Plugin = () => [];
    export const uploads: number = (await (await join('link')).done).uploads;
    // @ts-expect-error There is no such option.
    await join('link', { file: [] });`;
  writeFileSync(join(folder, 'use.ts'), source);
  run(
    join(root, 'node_modules/.bin/tsc'),
    ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023', 'use.ts'],
    folder,
  );
}

try {
  const tarball = run('npm', ['pack', '--silent', '--pack-destination', scratch], root)
    .trim()
    .split('\n')
    .at(-1);
  const folders = {
    tarball: install('tarball', join(scratch, tarball)),
    git: install('git', `git+${pathToFileURL(root)}`),
  };
  checkTypes(folders.tarball);
  for (const version of NODES) {
    const name = `node-${process.platform}-${process.arch}`;
    const bin = join(install(`node${version}`, `${name}@${version}`), 'node_modules', name, 'bin');
    const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
    for (const [kind, folder] of Object.entries(folders)) {
      await finishRun(folder, env, `state${version}`);
      console.log(
        `The ${kind} install finishes a run on Node ${run('node', ['--version'], folder, env).trim()}.`,
      );
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
