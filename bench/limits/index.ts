// Tries each limit just under and just over, under a cap on memory and time. Arguments pick trials by name.

import { scratchFolder } from '../../tests/support/scratch.ts';
import { printTable } from '../measure.ts';
import { CAP } from './capped.ts';
import { DATA_TRIALS } from './data-trials.ts';
import { MODEL_TRIALS } from './model-trials.ts';

async function attempt(trial, amount) {
  const { path, remove } = scratchFolder();
  try {
    return await trial.run(amount, path);
  } finally {
    remove();
  }
}

export async function run(names) {
  const trials = { ...DATA_TRIALS, ...MODEL_TRIALS };
  const unknown = names.find((name) => !Object.hasOwn(trials, name));
  if (unknown)
    throw new Error(`There is no trial "${unknown}". Choose from ${Object.keys(trials).join(', ')}.`);
  const rows = [];
  for (const name of names.length > 0 ? names : Object.keys(trials)) {
    const trial = trials[name];
    const [under, over] = [await attempt(trial, trial.under), await attempt(trial, trial.over)];
    const failures = [
      under.problem,
      trial.cause.test(over.problem) ? '' : `over: ${over.problem || 'accepted'}`,
    ];
    const failure = failures.filter(Boolean).join('; ').replace(/\s+/g, ' ').slice(0, 400);
    if (failure) process.exitCode = 1;
    rows.push([name, under.megabytes, over.megabytes, failure || 'ok']);
    console.error(rows.at(-1).join(' '));
  }
  printTable(
    `Peak resident memory in MB, capped at ${CAP.residentMb} MB (${CAP.heapMb} MB of heap) and ${CAP.seconds} s`,
    ['Limit', 'Just under', 'Just over', 'Works, and is refused'],
    rows,
  );
}
