import { formula, type LocalConfig, type LocalPlan, Random, type StepProgram } from '@tabflock/core';

/** Each epoch is a fresh shuffle of every example; its last batch may be short. */
export function drawBatches(
  examples: number,
  { epochs, batchSize }: LocalConfig,
  key: number,
): Uint32Array[] {
  const random = new Random(key);
  const batches: Uint32Array[] = [];
  for (let epoch = 0; epoch < epochs; epoch++) {
    const order = random.shuffle(new Uint32Array(examples).map((_, index) => index));
    for (let start = 0; start < examples; start += batchSize)
      batches.push(order.subarray(start, start + batchSize));
  }
  return batches;
}

/** Gradient descent, w ← w − η·g, under a method's local rule. */
export function stepProgram(plan: LocalPlan, { learningRate }: LocalConfig): StepProgram {
  const { vector, scalar, sub, mul } = formula;
  return {
    vectors: plan.vectors ?? {},
    inputs(step, steps) {
      const { scalars, keys = {} } = plan.inputs?.(step, steps) ?? {};
      return { scalars: { ...scalars, learningRate }, keys };
    },
    forward: plan.forward,
    update: [
      { target: 'weights', value: sub(vector('weights'), mul(scalar('learningRate'), vector('gradient'))) },
    ],
  };
}
