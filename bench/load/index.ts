// One coordinator on loopback, with a crowd in this process. Linux only, and it needs 11,000 open files.

import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { Worker } from 'node:worker_threads';
import { decodeModel } from '@tabflock/core';
import { serve, until } from '../../tests/support/coordinator.ts';
import { scratchFolder } from '../../tests/support/scratch.ts';
import { figure, median, millisecondsOf, printTable } from '../measure.ts';
import { Crowd, secretOf } from './crowd.ts';
import { measureDashboard } from './dashboard.ts';

const [PER_ROUND, ROUNDS] = [200, 20];

const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
const processorMs = (pid) => {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return 10 * (Number(fields[11]) + Number(fields[12]));
};
const peakMegabytes = (pid) =>
  (1.024 * /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1000;

async function firstWeight({ origin }, run) {
  const response = await fetch(`${origin}/api/join/${run.id}/model`, {
    headers: { authorization: `Bearer ${secretOf(0)}` },
  });
  return decodeModel(new Uint8Array(await response.arrayBuffer()), run.parameters).weights[0];
}

async function playRounds(coordinator, run, crowd) {
  const probe = new Worker(new URL('./probe.mjs', import.meta.url), { workerData: coordinator.origin });
  await once(probe, 'online');
  // The crowd stands for other machines, so it must not take the coordinator's turn on a core.
  setPriority(constants.priority.PRIORITY_LOW);
  const [weight, processor] = [await firstWeight(coordinator, run), processorMs(coordinator.pid)];
  await coordinator.api('POST', `/api/runs/${run.id}/start`);
  await until(
    'the rounds',
    () => crowd.accepted.get(ROUNDS)?.length === PER_ROUND || crowd.failures.length > 0,
    300,
  );
  const { rounds } = await coordinator.untilRun(run.id, ({ round }) => round >= ROUNDS);
  const spent = processorMs(coordinator.pid) - processor;
  probe.postMessage('report');
  const [times] = await once(probe, 'message');
  await probe.terminate();

  assert.deepEqual(crowd.failures, []);
  const accepted = [...crowd.accepted.values()].flat().length;
  assert.equal(
    rounds.reduce((sum, { uploads }) => sum + uploads, 0),
    accepted,
  );
  assert.ok(
    Math.abs((await firstWeight(coordinator, run)) - weight - crowd.expectedChange) < 1e-6,
    'an update was lost',
  );
  return {
    'Updates accepted, all of them in the model': accepted,
    'A round by the clock, ms': 1000 * median(rounds.map(({ seconds }) => seconds)),
    "A round in the coordinator's processor time, ms": spent / ROUNDS,
    '`/healthz` at the 99th percentile, ms': percentile(times, 0.99),
  };
}

async function measure(clients) {
  const scratch = scratchFolder();
  const options = { state: scratch.path, args: ['--max-per-address', '20000'] };
  let coordinator = await serve(options);
  const keys = { data: 'mnist', rounds: ROUNDS, clientsPerRound: PER_ROUND, evaluateEvery: 5, quorum: 1 };
  const run = await coordinator.api('POST', '/api/runs', keys);
  const crowd = new Crowd(coordinator.origin, run);
  const allOnline = (id) => coordinator.untilRun(id, ({ online }) => online === clients, 120);
  try {
    const joining = await millisecondsOf(() => crowd.grow(clients).then(() => allOnline(run.id)));
    const firstPeak = peakMegabytes(coordinator.pid);
    await coordinator.stop('SIGKILL');
    const recovery = await millisecondsOf(async () => {
      coordinator = await serve({ ...options, port: Number(new URL(coordinator.origin).port) });
      await allOnline(run.id);
    });
    const figures = await playRounds(coordinator, run, crowd);
    const peak = Math.max(firstPeak, peakMegabytes(coordinator.pid));
    const { frames, rows } = await measureDashboard(coordinator, run.id);
    return {
      'Everybody joins, s': joining / 1000,
      'Everybody is back after `kill -9`, s': recovery / 1000,
      ...figures,
      'Peak resident memory, MB': peak,
      'Dashboard: rows in the page': rows,
      'Dashboard: median frame while scrolling, ms': median(frames),
      'Dashboard: 99th percentile, ms': percentile(frames, 0.99),
    };
  } finally {
    crowd.close();
    await coordinator.stop();
    scratch.remove();
  }
}

export async function run(args) {
  if (args[0] === 'one') return console.log(JSON.stringify(await measure(Number(args[1]))));
  const counts = args.length > 0 ? args.map(Number) : [1000, 10_000];
  assert.ok(
    counts.every((count) => count >= PER_ROUND && count <= 20_000),
    'give from 200 to 20,000 clients',
  );
  // A process for each, since a priority cannot be raised again.
  const inProcess = (count) =>
    execFileSync(process.execPath, [process.argv[1], 'load', 'one', String(count)]);
  const columns = counts.map((count) => JSON.parse(String(inProcess(count)).trim().split('\n').at(-1)));
  printTable(
    `${ROUNDS} rounds of ${PER_ROUND} clients, mlp under FedAvg`,
    ['Clients connected', ...counts.map(figure)],
    Object.keys(columns[0]).map((name) => [name, ...columns.map((column) => figure(column[name]))]),
  );
}
