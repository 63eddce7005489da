import { formatBytes, formatShare, messageOf, type RunConfig, type RunResult } from '@tabflock/core';
import { firstAt, type Goal, milestonesOf } from '@tabflock/report';
import { type SimulateOptions, simulate } from '@tabflock/simulator';
import { ProgressLine } from './progress.ts';
import { inputs } from './sources.ts';

/** One simulation of an experiment. It is plain data, so that it can travel to a worker. */
export interface Job {
  title: string;
  config: RunConfig;
  stopAt?: Goal;
  scoreOnClients?: boolean;
}

/** Yields each job's result or failure, with its index in the list, in any order. */
export type Runner = (jobs: Job[]) => AsyncIterable<{ index: number; outcome: RunResult | string }>;

export async function simulateWithProgress(
  label: string,
  config: RunConfig,
  options: SimulateOptions,
): Promise<RunResult> {
  const line = new ProgressLine();
  const started = performance.now();
  let bytes = 0;
  let score = '';
  try {
    return await simulate(config, {
      ...options,
      inputs,
      onNote(note) {
        line.clear();
        console.error(`${label}: ${note}`);
      },
      onRound({ round, accuracy, bytesUp, bytesDown }) {
        bytes += bytesUp + bytesDown;
        if (accuracy !== null) score = `, accuracy ${formatShare(accuracy)}`;
        const left = Math.ceil(((performance.now() - started) / round / 1000) * (config.rounds - round));
        line.show(
          `${label}: round ${round} of ${config.rounds}${score}, ${formatBytes(bytes)}, ${left} s left`,
        );
      },
    });
  } finally {
    line.clear();
  }
}

export function runJob({ title, config, stopAt, scoreOnClients }: Job, threads?: number): Promise<RunResult> {
  const stopWhen: SimulateOptions['stopWhen'] =
    stopAt && ((rounds) => firstAt(milestonesOf(rounds, stopAt), stopAt) !== undefined);
  return simulateWithProgress(title, config, { threads, stopWhen, scoreOnClients });
}

export const onThisMachine = (threads?: number): Runner =>
  async function* (jobs) {
    for (const [index, job] of jobs.entries())
      yield { index, outcome: await runJob(job, threads).catch(messageOf) };
  };
