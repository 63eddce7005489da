import { Federation, kernelLayout } from './federation.ts';
import { stepOf } from './helpers.ts';

/** The step of each round, where the only client's training adds that round's entry of `deltas`. */
export function stepsFor(
  method: unknown,
  deltas: number[][],
  layout = kernelLayout(deltas[0].length),
): number[][] {
  const federation = new Federation({
    method,
    layout,
    examples: [1],
    delta: (_, round) => deltas[round - 1],
  });
  return deltas.map(() => stepOf(federation.play()));
}

export function meanOf(steps: number[][]): number[] {
  return steps[0].map((_, i) => steps.reduce((sum, step) => sum + step[i], 0) / steps.length);
}
