import { join } from 'node:path';
import { countOf, type FileSet, formatBytes, formatShare, type RunResult } from '@tabflock/core';
import { writeFiles } from '@tabflock/host/export-run';
import { compareRuns, formatSaving, formatSeconds, NO_TARGET } from '@tabflock/report';
import type { SimulationOptions } from '../experiment.ts';
import { simulateWithProgress } from '../job.ts';
import { formatTable, printJson } from '../output.ts';
import { readRunFile } from '../read-run-file.ts';
import { prepareFolder, writeResults } from '../results.ts';
import { resultsText } from '../results-text.ts';

function resultTable({ method, rounds, modelHash, results }: RunResult): string {
  const total = (key: 'bytesUp' | 'bytesDown' | 'denseBytes' | 'seconds'): number =>
    rounds.reduce((sum, round) => sum + round[key], 0);
  const [up, down] = [total('bytesUp'), total('bytesDown')];
  return formatTable([
    [
      'method',
      results?.classes.length === 0 ? 'R²' : 'accuracy',
      'up',
      'down',
      'total',
      'saving',
      'time',
      'model hash',
    ],
    [
      method,
      formatShare(rounds.at(-1)?.accuracy ?? 0),
      ...[up, down, up + down].map(formatBytes),
      formatSaving(total('denseBytes') / (up + down)),
      formatSeconds(total('seconds')),
      modelHash.slice(0, 12),
    ],
  ]);
}

export async function simulateFile(
  file: string,
  { json, out, threads, data }: SimulationOptions,
): Promise<void> {
  const { config, scoreOnClients } = await readRunFile(file, data);
  if (out !== undefined) await prepareFolder(out);
  const model: FileSet = {};
  const onModel = (files: FileSet): void => void Object.assign(model, files);
  const run = await simulateWithProgress(config.method.name, config, {
    threads,
    scoreOnClients,
    ...(out !== undefined && { onModel }),
  });
  if (out !== undefined) {
    await writeFiles(join(out, 'model'), model);
    const runs = [{ ...run, variant: run.method, stopAt: null, scoreOnClients }];
    await writeResults(out, run, compareRuns({ name: run.name, ...NO_TARGET, runs, failures: [] }));
  }
  if (json) printJson(run);
  else console.log(resultTable(run));
  // Scripts read the table, and expect nothing after it.
  if (!json && run.results) console.error(`\n${resultsText(run.results)}`);
  const epsilon = run.rounds.at(-1)?.epsilon;
  const ending = run.status === 'stopped' ? ', and another would overspend the budget' : '';
  if (epsilon !== undefined)
    console.error(`${countOf(run.rounds.length, 'round')} spent ε = ${epsilon.toFixed(2)}${ending}.`);
}
