// npm run bench -- idle [mnist|tables]. Linux only.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../tests/support/coordinator.ts';
import { csvOf, patients } from '../tests/support/own-files.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { figure, printTable } from './measure.ts';
import { joinRun } from './participants.ts';

const [RUNS, ROUNDS, TABLE_ROWS, SETTLE_MS] = [50, 3, 10_000, 20_000];

const CASES = {
  mnist: () => ({ model: 'mlp', data: { source: 'mnist', clients: 100 } }),
  tables(index, folder) {
    const file = join(folder, `table-${index}.csv`);
    writeFileSync(file, csvOf(patients(TABLE_ROWS, index + 1)));
    return { file, data: { source: `table-${index}.csv`, label: 'stage' } };
  },
};

async function footprint({ pid }) {
  await sleep(SETTLE_MS);
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return `${figure((1.024 * /VmRSS:\s*(\d+)/.exec(status)[1]) / 1000)} MB, ${/Threads:\s*(\d+)/.exec(status)[1]} threads`;
}

/** Afterwards a third of the runs have no client, a third too few, and a third are paused. */
async function train(coordinator, run, index) {
  const [first, second] = [joinRun(coordinator, run), joinRun(coordinator, run)];
  await coordinator.untilRun(run.id, ({ round }) => round >= ROUNDS);
  if (index % 3 === 2) await coordinator.api('POST', `/api/runs/${run.id}/pause`);
  first.leave();
  if (index % 3 !== 1) second.leave();
  return second;
}

async function measure(name) {
  const scratch = scratchFolder();
  const files = Array.from({ length: RUNS }, (_, index) => CASES[name](index, scratch.path));
  const options = {
    state: join(scratch.path, 'state'),
    args: files.flatMap(({ file }) => (file ? ['--data', file] : [])),
  };
  const [runs, sessions] = [[], []];
  let coordinator = await serve(options);
  try {
    const keys = { rounds: 1000, clientsPerRound: 2, minClients: 2, local: { steps: 2 } };
    for (const { file: _, ...runFile } of files)
      runs.push(await coordinator.startRun({ ...keys, ...runFile }));
    const started = await footprint(coordinator);
    for (const [index, run] of runs.entries()) sessions.push(await train(coordinator, run, index));
    const trained = await footprint(coordinator);
    for (const session of sessions) session.leave();
    await coordinator.stop();
    coordinator = await serve(options);
    return [name, started, trained, await footprint(coordinator)];
  } finally {
    for (const session of sessions) session.leave();
    await coordinator.stop();
    scratch.remove();
  }
}

export async function run(args) {
  const rows = [];
  for (const name of args.length > 0 ? args : Object.keys(CASES)) rows.push(await measure(name));
  printTable(
    `${RUNS} idle runs`,
    ['Data', 'Started', `After ${ROUNDS} rounds each`, 'After a restart'],
    rows,
  );
}
