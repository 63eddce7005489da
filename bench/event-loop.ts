// A real coordinator, whose 100 clients speak the real protocol but do not train.

import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { PROTOCOL_VERSION } from '@tabflock/core';
import { createTrainer } from '@tabflock/training';
import { io } from 'socket.io-client';
import { serve, until } from '../tests/support/coordinator.ts';
import { idxBytes } from '../tests/support/idx.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { figure, printTable } from './measure.ts';
import { heldAtFirst, madeUpUpload, pipelineFor } from './uploads.ts';

const CLIENTS = 100;
const ROUNDS = 2;
/** Gives `mlp` a million weights. */
const SIDE = 70;

/**
 * Loaded into the coordinator: on SIGUSR2 it prints the longest hold since the last time, by the clock and by the
 * processor time of the main thread. The first includes waiting for a core.
 */
const WATCH_LOOP = `import { readFileSync } from 'node:fs';
  import { isMainThread } from 'node:worker_threads';
  const read = () => [performance.now(), parseInt(readFileSync('/proc/thread-self/schedstat', 'utf8')) / 1e6];
  let [last, longest] = [read(), [0, 0]];
  const look = (now = read()) => { longest = now.map((time, i) => Math.max(longest[i], time - last[i])); last = now; };
  if (isMainThread) setInterval(look, 1).unref();
  process.on('SIGUSR2', () => { console.error('held', ...longest); longest = [0, 0]; });`;

/** Twice, as a real client would: the coordinator may just have closed an idle connection. */
const send = (url, init) => fetch(url, init).catch(() => fetch(url, init));

async function takePart({ origin, run, pipeline, layout, index }) {
  const secret = `benchmark-client-${index}`;
  const auth = { protocol: PROTOCOL_VERSION, run, secret, watch: false };
  const socket = io(origin, { auth, transports: ['websocket'], forceNew: true });
  const [{ client }] = await once(socket, 'welcome');
  const headers = { authorization: `Bearer ${secret}`, 'content-type': 'application/octet-stream' };
  const url = (route, query) => `${origin}/api/join/${run}/${route}?${new URLSearchParams(query)}`;
  let download: Uint8Array;
  const upload = ({ round, attempt, assignment }) => {
    const body = madeUpUpload({ pipeline, layout, download, client, assignment });
    return send(url('upload', { round, attempt }), { method: 'POST', headers, body });
  };
  socket.on('invite', async (invitation) => {
    const { round, attempt } = invitation;
    const held = heldAtFirst(pipeline);
    const query = held === null ? { round } : { round, held };
    download = new Uint8Array(await (await send(url('download', query), { headers })).arrayBuffer());
    if (!pipeline.gate) return upload(invitation);
    const report = pipeline.gate.report({
      start: Float32Array.of(1),
      trained: Float32Array.of(1),
      loss: 1,
      examples: 2,
    });
    return socket.emit('report', { round, attempt, report });
  });
  socket.on('verdict', (verdict) => verdict.upload && upload(verdict));
  socket.emit('ready', { backend: 'wasm', examples: 2 });
  return socket;
}

export async function measureEventLoop(methods) {
  const scratch = scratchFolder();
  const folder = join(scratch.path, 'large');
  const labels = Uint8Array.from({ length: 2 * CLIENTS }, (_, i) => i % 10);
  mkdirSync(folder);
  writeFileSync(
    join(folder, 'train-images-idx3-ubyte'),
    idxBytes([labels.length, SIDE, SIDE], new Uint8Array(labels.length * SIDE ** 2)),
  );
  writeFileSync(join(folder, 'train-labels-idx1-ubyte'), idxBytes([labels.length], labels));
  const { layout } = await createTrainer({ name: 'mlp', shape: [SIDE, SIDE, 1], classes: [...'0123456789'] });
  const env = { NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(WATCH_LOOP)}` };
  const coordinator = await serve({ args: ['--data', folder], env });
  // The clients stand for other machines, so they must not take the coordinator's turn on a core.
  setPriority(constants.priority.PRIORITY_LOW);
  const longestHold = () => {
    coordinator.output.stderr = '';
    process.kill(coordinator.pid, 'SIGUSR2');
    return until('the figure', () =>
      /held (\S+) (\S+)/.exec(coordinator.output.stderr)?.slice(1).map(Number),
    );
  };
  const rows = [];
  try {
    for (const method of methods) {
      const runFile = {
        data: 'large',
        method,
        rounds: ROUNDS,
        clientsPerRound: CLIENTS,
        deadlineSeconds: 300,
      };
      const { id } = await coordinator.startRun(runFile);
      await longestHold();
      const setup = {
        origin: coordinator.origin,
        run: id,
        pipeline: pipelineFor(method, layout, CLIENTS),
        layout,
      };
      const sockets = await Promise.all(
        Array.from({ length: CLIENTS }, (_, index) => takePart({ ...setup, index })),
      );
      await coordinator.untilRun(id, ({ status }) => status === 'finished', 300);
      rows.push([`\`${method}\``, ...(await longestHold()).map(figure)]);
      for (const socket of sockets) socket.close();
    }
  } finally {
    await coordinator.stop();
    scratch.remove();
  }
  printTable(
    `${ROUNDS} live rounds of ${CLIENTS} clients and ${layout.size} weights`,
    ['Method', 'Longest hold of the event loop, ms', 'Longest in processor time, ms'],
    rows,
  );
}
