// `npm run dev`: Vite serves the pages with hot reload, and proxies the rest to a coordinator that restarts
// whenever its source changes. --host and --port are Vite's, and every other argument goes to `tabflock serve`.

import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import { context, stop as stopEsbuild } from 'esbuild';
import { createLogger, createServer } from 'vite';
import { freePort } from './free-port.js';
import { NODE_BUNDLE, THREADS } from './node-bundle.js';
import { root } from './run-step.js';

const LOOPBACK = '127.0.0.1';
const COORDINATOR_PATHS = '^/(api|sdk|plugins|socket\\.io|healthz|readyz|metrics)\\b';
const KILL_AFTER_MS = 5000;

const args = process.argv.slice(2);
const { values: flags } = parseArgs({
  args,
  strict: false,
  options: { host: { type: 'string', default: LOOPBACK }, port: { type: 'string', default: '8080' } },
});
const givenToken = process.env.TABFLOCK_ADMIN_TOKEN?.trim();
const token = givenToken || randomBytes(18).toString('base64url');
const devFolder = join(root, '.tabflock', 'dev');

function fail(message) {
  console.error(`dev: ${message}`);
  process.exit(1);
}

/** Runs jobs one after another. */
function jobQueue() {
  let last = Promise.resolve();
  return (job) => {
    last = last.then(job).catch((error) => console.error(`dev: ${error.message}`));
    return last;
  };
}

/** Starts Vite, and resolves with its origin. */
async function servePages(coordinatorPort) {
  const logger = createLogger();
  const { error } = logger;
  // Every open tab causes some of these while the coordinator restarts.
  logger.error = (text, options) => /proxy (socket )?error/.test(text) || error(text, options);
  const vite = await createServer({
    root: join(root, 'apps/web'),
    customLogger: logger,
    clearScreen: false,
    server: {
      host: flags.host,
      port: Number(flags.port),
      strictPort: true,
      proxy: { [COORDINATOR_PATHS]: { target: `http://${LOOPBACK}:${coordinatorPort}`, ws: true } },
    },
  });
  await vite.listen();
  const { network, local } = vite.resolvedUrls;
  return new URL(network[0] ?? local[0]).origin;
}

/** Its bundle has a temporary folder, so that a build or a test run in dist/ does not disturb it. */
class Coordinator {
  #inTurn = jobQueue();
  #child;

  constructor(serveArgs) {
    this.serveArgs = serveArgs;
    mkdirSync(devFolder, { recursive: true });
    this.folder = mkdtempSync(join(devFolder, 'bundle-'));
    // For the SDK. A junction needs no special rights on Windows.
    symlinkSync(join(root, 'dist/web'), join(this.folder, 'web'), 'junction');
    process.on('exit', () => {
      this.#child?.kill('SIGINT');
      rmSync(this.folder, { recursive: true, force: true });
    });
  }

  /** The files are written between stop and start, since a coordinator loads its threads late. */
  restart(files) {
    return this.#inTurn(async () => {
      if (this.#child) console.log('dev: restarting the coordinator');
      await this.#stop();
      for (const { path, contents } of files) writeFileSync(path, contents);
      this.#start();
    });
  }

  stopAndExit() {
    return this.#inTurn(() => this.#stop().then(() => process.exit(0)));
  }

  #start() {
    const child = spawn(process.execPath, [join(this.folder, 'cli.js'), 'serve', ...this.serveArgs], {
      env: { ...process.env, TABFLOCK_ADMIN_TOKEN: token },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    this.#child = child;
    // `serve` does not print a token that it was given, so the dashboard's link gets it here.
    createInterface(child.stdout).on('line', (line) =>
      console.log(givenToken ? line : line.replace(/(Dashboard: +\S+).*/, `$1#token=${token}`)),
    );
    child.on('close', (code) => {
      if (this.#child !== child) return;
      this.#child = undefined;
      // As after --help.
      if (code === 0) process.exit(0);
      console.error('dev: the coordinator has stopped; a change of its source starts it again');
    });
  }

  async #stop() {
    const child = this.#child;
    if (!child) return;
    this.#child = undefined;
    const timer = setTimeout(() => child.kill('SIGKILL'), KILL_AFTER_MS);
    child.kill('SIGINT');
    await once(child, 'close');
    clearTimeout(timer);
  }
}

/** esbuild prints a compile error itself, and the last good coordinator keeps running. */
async function watchCoordinator(coordinator) {
  const onEnd = ({ errors, outputFiles }) => void (errors.length === 0 && coordinator.restart(outputFiles));
  const bundler = await context({
    ...NODE_BUNDLE,
    entryPoints: [{ in: 'apps/cli/src/main.ts', out: 'cli' }, ...THREADS],
    outdir: coordinator.folder,
    write: false,
    plugins: [{ name: 'restart', setup: (build) => build.onEnd(onEnd) }],
  });
  // While it watches, esbuild's process would outlive this one.
  process.on('exit', stopEsbuild);
  await bundler.watch();
}

/** Rewrites packages/kernels/generated, which both esbuild and Vite watch. */
function watchKernels() {
  const inTurn = jobQueue();
  let timer;
  let child;
  const compile = async () => {
    console.log('dev: compiling the kernels');
    child = spawn(process.execPath, [join(root, 'packages/kernels/build.js')], { stdio: 'inherit' });
    await once(child, 'close');
  };
  watch(join(root, 'packages/kernels/assembly'), (_event, file) => {
    if (!file?.endsWith('.ts')) return;
    // One save makes several events.
    clearTimeout(timer);
    timer = setTimeout(() => inTurn(compile), 100);
  });
  process.on('exit', () => child?.kill());
}

const unsupported = ['https', 'cert', 'key', 'public-url'].find((flag) => flag in flags);
if (unsupported) fail(`--${unsupported} does not work behind the dev server; use "tabflock serve"`);
if (!/^\d+$/.test(flags.port)) fail('--port must be a whole number');

const port = await freePort();
const origin = await servePages(port).catch((error) => fail(error.message));
const hasDatabase = 'database-url' in flags || process.env.TABFLOCK_DATABASE_URL;
// Of a flag that is given twice, the last counts.
const coordinator = new Coordinator([
  ...['--run', join(root, 'examples/demo.yaml')],
  ...(hasDatabase ? [] : ['--state', join(devFolder, 'state')]),
  ...args,
  ...['--host', LOOPBACK, '--port', String(port), '--public-url', origin],
]);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => coordinator.stopAndExit());
watchKernels();
await watchCoordinator(coordinator);
