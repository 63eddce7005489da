import { initialWeights, parseRunConfig, stepProgram } from '@tabflock/core';
import { buildPipeline, resolveMethod } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { LEARNING_RATE } from './batch.ts';

/** Each call is a client's whole local training, so loading and reading back the weights count too. */
export async function prepare({ spec, data }, method) {
  const trainer = await createTrainer(spec);
  const { layout } = trainer;
  const config = parseRunConfig({ data: 'mnist', method, local: { learningRate: LEARNING_RATE } });
  const { localRule, upload } = buildPipeline(resolveMethod(config), { layout, seed: 1, clientsPerRound: 1 });
  const train = (weights, batches, plan) => {
    const program = stepProgram(plan, config.local, { round: 1, size: layout.trainable });
    return trainer.train({ weights, data, batches, program });
  };
  let weights: Float32Array;
  return async (batches) => {
    // Speed depends on the share of zeros, so every call under any method starts from one partly trained model.
    weights ??= (await train(initialWeights(layout, 1), batches, {})).weights;
    const opening = { round: 1, client: 0, start: weights.subarray(0, layout.trainable) };
    const { brief } = upload.open(upload.initialState(), opening);
    return (await train(weights, batches, localRule.plan({ ...opening, brief }))).loss;
  };
}
