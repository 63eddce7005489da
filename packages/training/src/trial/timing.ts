import type { Trainer } from '@tabflock/core';
import { jobOf, type Workload } from './workload.ts';

/** The length of a typical round, whose steps share the cost of sending the weights and reading them back. */
const ROUND_STEPS = 16;
const BUDGET_MS = 500;
const SLOW_STEP_MS = 1000;
const SMALLEST_BATCH = 4;

/** At a rate of 0, so that the weights cannot diverge. */
export async function timeJob(trainer: Trainer, workload: Workload, steps: number): Promise<number> {
  const start = performance.now();
  await trainer.train(jobOf(workload, steps, 0));
  return performance.now() - start;
}

/**
 * Milliseconds for each step of the fastest of a few rounds, which are shorter where steps are slow.
 * The trainer must have taken a step of this workload before, or compiling would be timed too.
 */
export async function timeStep(trainer: Trainer, workload: Workload): Promise<number> {
  let [fastest, spent] = [Number.POSITIVE_INFINITY, 0];
  for (let steps = 1; ; steps = Math.min(4 * steps, ROUND_STEPS)) {
    const elapsed = await timeJob(trainer, workload, steps);
    fastest = Math.min(fastest, elapsed / steps);
    spent += elapsed;
    if ((steps === ROUND_STEPS ? spent : elapsed) >= BUDGET_MS) return fastest;
  }
}

/** The workload's batch size, or less if a step of it would take seconds. A step cannot be interrupted. */
export async function affordableBatchSize(trainer: Trainer, workload: Workload): Promise<number> {
  for (let size = SMALLEST_BATCH; size < workload.batch.length; size *= 2) {
    const elapsed = await timeJob(trainer, { ...workload, batch: workload.batch.subarray(0, size) }, 1);
    if (elapsed >= SLOW_STEP_MS) return size;
  }
  return workload.batch.length;
}
