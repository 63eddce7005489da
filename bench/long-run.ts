// A coordinator whose one run has a million rounds: its start, its memory, and what reading the rounds costs.

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../tests/support/coordinator.ts';
import { writeLongRun } from '../tests/support/long-run.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { figure, printTable } from './measure.ts';

const peakMegabytes = (pid) =>
  Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1.024e-3;

/** The answer's size and time, and the longest that a health check waited meanwhile. */
async function measureAnswer(coordinator, path) {
  let [bytes, longest, isDone] = [0, 0, false];
  const probe = async () => {
    while (!isDone) {
      const sent = performance.now();
      await (await coordinator.request('GET', '/healthz')).text();
      longest = Math.max(longest, performance.now() - sent);
      await sleep(20);
    }
  };
  const [start, probing] = [performance.now(), probe()];
  const response = await coordinator.request('GET', path);
  for await (const piece of response.body) bytes += piece.length;
  const milliseconds = performance.now() - start;
  isDone = true;
  await probing;
  if (!response.ok) throw new Error(`${path} gave status ${response.status}`);
  return [bytes.toLocaleString('en-US'), figure(milliseconds), figure(longest)];
}

async function measureRun(rounds) {
  const scratch = scratchFolder();
  const id = await writeLongRun(scratch.path, rounds);
  const megabytes = statSync(join(scratch.path, 'tabflock.db')).size / 1e6;
  const start = performance.now();
  const coordinator = await serve({ state: scratch.path });
  const peak = () => peakMegabytes(coordinator.pid).toFixed(0);
  const rows = [['Starting', '', figure(performance.now() - start), '', peak()]];
  try {
    for (const path of [
      '?points=600',
      `/rounds?after=${Math.floor(rounds / 2)}`,
      '',
      '/metrics.csv',
      '/export',
    ])
      rows.push([
        `\`/api/runs/:id${path}\``,
        ...(await measureAnswer(coordinator, `/api/runs/${id}${path}`)),
        peak(),
      ]);
  } finally {
    await coordinator.stop();
    scratch.remove();
  }
  printTable(
    `${rounds} rounds, in a database of ${figure(megabytes)} MB`,
    ['Step', 'Bytes', 'Time, ms', 'Longest health check, ms', 'Peak memory so far, MB'],
    rows,
  );
}

export async function run([rounds = '1000000']) {
  for (const count of [100, Number(rounds)]) await measureRun(count);
}
