import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command.ts';
import { scratchFolder } from '../support/scratch.ts';

/** Simulates named run files on the release's data in one process. Gives each one's result, or its `problem`. */
export async function simulateCases(release, runFiles, args = []) {
  const scratch = scratchFolder();
  const file = join(scratch.path, 'run.json');
  const data = { source: release.path('inputs/stripes') };
  writeFileSync(file, JSON.stringify({ data, compare: { seeds: [1], variants: runFiles } }));
  const { stdout, stderr } = await runCommand(['compare', file, '--json', '--threads', '1', ...args]);
  scratch.remove();
  if (!stdout) throw new Error(stderr);
  const { runs, failures } = JSON.parse(stdout);
  return Object.fromEntries([...runs, ...failures].map((outcome) => [outcome.variant, outcome]));
}

/** What must not change. On virtual devices, that includes each round's traffic and time. */
export function outcomeOf({ problem, modelHash, config, rounds }) {
  if (problem) return { problem };
  if (!config.devices) return { modelHash };
  const series = ['bytesUp', 'bytesDown', 'seconds', 'invited', 'uploads'];
  return { modelHash, ...Object.fromEntries(series.map((key) => [key, rounds.map((round) => round[key])])) };
}
