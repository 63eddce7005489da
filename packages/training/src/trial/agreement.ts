// Compares two backends on a run's own model, whose shapes select shaders that the known-answer check never runs.

import { isStatistic, type Trainer } from '@tabflock/core';
import { jobOf, type Workload } from './workload.ts';

/** So large that rounding the weights does not hide a small gradient. */
const RATE = 1024;
/** The tolerance, relative to a tensor's norm. */
const TOLERANCE = 0.02;
/**
 * The tolerance, relative to the whole gradient's norm. Some tensors get only rounding noise, such as a bias
 * before a batch norm.
 */
const NOISE_FLOOR = 1e-4;

/** By what each part is called in a message. */
type Answer = Map<string, { values: Float32Array; floor: number }>;

const norm = (values: Float32Array): number => Math.sqrt(values.reduce((sum, x) => sum + x * x, 0));

async function scoringAnswer(trainer: Trainer, { weights, data }: Workload): Promise<Answer> {
  return new Map([['the outputs', { values: await trainer.outputs(weights, data.features), floor: 0 }]]);
}

async function trainingAnswer(trainer: Trainer, workload: Workload): Promise<Answer> {
  const { weights, loss } = await trainer.train(jobOf(workload, 1, RATE));
  const { tensors, trainable } = trainer.layout;
  const change = weights.map((value, i) => (workload.weights[i] - value) / (i < trainable ? RATE : 1));
  const floor = NOISE_FLOOR * norm(change.subarray(0, trainable));
  const answer: Answer = new Map([['the loss', { values: Float32Array.of(loss), floor: NOISE_FLOOR }]]);
  for (const slot of tensors) {
    const values = change.subarray(slot.offset, slot.offset + slot.size);
    answer.set(slot.name, { values, floor: isStatistic(slot) ? NOISE_FLOOR : floor });
  }
  return answer;
}

/** The first part that is too far off. A NaN in `actual` is, and one in `expected` cannot be compared. */
function firstDifference(expected: Answer, actual: Answer, tolerance: number): string | undefined {
  for (const [name, { values, floor }] of expected) {
    const other = actual.get(name)?.values ?? [];
    const allowed = tolerance * norm(values) + floor;
    if (Number.isFinite(allowed) && !(norm(values.map((value, i) => value - other[i])) <= allowed))
      return name;
  }
  return undefined;
}

/** Where `candidate` differs from `reference` in scoring or in one step of training, if anywhere. */
export async function differenceOn(
  workload: Workload,
  reference: Trainer,
  candidate: Trainer,
): Promise<string | undefined> {
  const expected = await trainingAnswer(reference, workload);
  const inTraining = firstDifference(expected, await trainingAnswer(candidate, workload), TOLERANCE);
  // Layers that add unseeded noise never take the same step twice, so only their scoring can be compared.
  if (inTraining && !firstDifference(expected, await trainingAnswer(reference, workload), 0))
    return inTraining;
  const outputs = await scoringAnswer(reference, workload);
  return firstDifference(outputs, await scoringAnswer(candidate, workload), TOLERANCE);
}
