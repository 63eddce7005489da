import { evaluateFormula, type LocalPlan, type Statement } from '@tabflock/core';

/** Step `step` of `steps` of plain SGD under a rule, by the definition of its formulas. */
export function sgdStep(
  plan: LocalPlan,
  given: {
    weights: ArrayLike<number>;
    gradient: ArrayLike<number>;
    learningRate: number;
    firstRate?: number;
  },
  [step, steps] = [1, 1],
): number[] {
  const { learningRate, firstRate = learningRate } = given;
  const vectors: Record<string, Float32Array> = {
    ...plan.vectors,
    weights: Float32Array.from(given.weights),
    gradient: Float32Array.from(given.gradient),
  };
  const scope = {
    vectors,
    keys: {},
    scalars: { ...plan.inputs?.(step, steps).scalars, learningRate, firstRate },
  };
  const run = (statements: Statement[] = []): void => {
    for (const { target, value, total } of statements) {
      const values = vectors.weights.map((_, i) => evaluateFormula(value, scope, i));
      vectors[target] = total ? values.fill(values.reduce((sum, part) => sum + part)) : values;
    }
  };
  run(plan.before);
  vectors.weights = vectors.weights.map((weight, i) => weight - learningRate * vectors.gradient[i]);
  run(plan.after);
  return [...vectors.weights];
}
