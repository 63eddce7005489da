import { type LocalConfig, power } from '../config/local-config.ts';
import { Random, streamKey } from '../math/random.ts';
import type { LocalPlan } from '../stages/stages.ts';
import type { Dataset } from './dataset.ts';
import type { StepProgram } from './formula.ts';
import { type OptimizerTweaks, optimizerFor } from './optimizers.ts';

/** Each epoch is a fresh shuffle of every example; its last batch may be short. */
export function drawBatches(examples: number, local: LocalConfig, key: number): Uint32Array[] {
  const { batchSize } = local;
  const steps = local.steps ?? local.epochs * Math.ceil(examples / batchSize);
  const random = new Random(key);
  const batches: Uint32Array[] = [];
  while (batches.length < steps && examples > 0) {
    const order = random.shuffle(new Uint32Array(examples).map((_, index) => index));
    for (let start = 0; start < examples && batches.length < steps; start += batchSize)
      batches.push(order.subarray(start, start + batchSize));
  }
  return batches;
}

/** As many examples of each class, taken in turn from a shuffle of its own, so that a rare class weighs as much as any. */
function balanced(batches: Uint32Array[], labels: Dataset['labels'], key: number): Uint32Array[] {
  const random = new Random(streamKey(key, 'classes'));
  const byClass = new Map<number, number[]>();
  labels.forEach(
    (label, example) => void (byClass.get(label) ?? byClass.set(label, []).get(label))?.push(example),
  );
  const pools = random.shuffle([...byClass.values()]).map((examples) => ({ examples, taken: 0 }));
  let turn = 0;
  const next = (): number => {
    const pool = pools[turn++ % pools.length];
    if (pool.taken % pool.examples.length === 0) random.shuffle(pool.examples);
    return pool.examples[pool.taken++ % pool.examples.length];
  };
  return batches.map((batch) => batch.map(next));
}

/** As `drawBatches`, under `local.classWeights`. */
export function drawWeightedBatches({ labels }: Dataset, local: LocalConfig, key: number): Uint32Array[] {
  const batches = drawBatches(labels.length, local, key);
  return local.classWeights ? balanced(batches, labels, key) : batches;
}

/** The optimiser's steps under a method's local rule, for `size` trainable weights. */
export function stepProgram(
  plan: LocalPlan,
  local: LocalConfig,
  { round, size, tweaks }: { round: number; size: number; tweaks?: OptimizerTweaks },
): StepProgram {
  const optimizer = optimizerFor(local, tweaks);
  const decays = Math.floor((round - 1) / local.rateDecayEvery);
  const learningRate = local.learningRate * power(local.rateDecay, decays);
  return {
    vectors: {
      ...Object.fromEntries(optimizer.state.map((name) => [name, new Float32Array(size)])),
      ...plan.vectors,
    },
    inputs(step, steps) {
      const { scalars, keys = {} } = plan.inputs?.(step, steps) ?? {};
      return {
        scalars: { ...scalars, ...optimizer.scalars?.(step), learningRate, firstRate: local.learningRate },
        keys,
      };
    },
    forward: plan.forward,
    update: [...(plan.before ?? []), ...optimizer.statements, ...(plan.after ?? [])],
  };
}
