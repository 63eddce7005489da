import { formatBytes, formatShare, type RunConfig, type RunResult } from '@tabflock/core';
import { simulate } from '@tabflock/simulator';
import { printJson } from '../output.ts';
import { ProgressLine } from '../progress.ts';
import { readRunFile } from '../read-run-file.ts';
import { prepareFolder, summaryTable, writeResults } from '../results.ts';

export interface SimulationOptions {
  json?: boolean;
  out?: string;
  threads?: number;
}

async function simulateWithProgress(config: RunConfig, threads: number | undefined): Promise<RunResult> {
  const line = new ProgressLine();
  const started = performance.now();
  let bytes = 0;
  let score = '';
  try {
    return await simulate(config, {
      threads,
      onRound({ round, accuracy, bytesUp, bytesDown }) {
        bytes += bytesUp + bytesDown;
        if (accuracy !== null) score = `, accuracy ${formatShare(accuracy)}`;
        const left = Math.ceil(((performance.now() - started) / round / 1000) * (config.rounds - round));
        line.show(
          `${config.method.name}: round ${round} of ${config.rounds}${score}, ${formatBytes(bytes)}, ${left} s left`,
        );
      },
    });
  } finally {
    line.clear();
  }
}

/** Simulates each run in turn, saving as it goes. `shape` makes the JSON value out of their results. */
export async function simulateAll(
  configs: RunConfig[],
  options: SimulationOptions,
  shape: (runs: RunResult[]) => unknown,
): Promise<void> {
  if (options.out !== undefined) await prepareFolder(options.out);
  const runs: RunResult[] = [];
  for (const config of configs) {
    runs.push(await simulateWithProgress(config, options.threads));
    if (options.out !== undefined) await writeResults(options.out, shape(runs), runs);
  }
  if (options.json) printJson(shape(runs));
  else console.log(summaryTable(runs));
}

export async function simulateFile(file: string, options: SimulationOptions): Promise<void> {
  await simulateAll([(await readRunFile(file)).config], options, ([run]) => run);
}
