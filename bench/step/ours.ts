import { initialWeights, parseRunConfig } from '@tabflock/core';
import { buildPipeline, resolveMethod } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { stepProgram } from '../../packages/client/src/local-training.ts';
import { LEARNING_RATE } from './batch.ts';

/** Each call is a client's whole local training, so loading and reading back the weights count too. */
export async function prepare({ spec, data }, method) {
  const trainer = await createTrainer(spec);
  const { layout } = trainer;
  const config = parseRunConfig({ data: 'mnist', method, local: { learningRate: LEARNING_RATE } });
  const { localRule, upload } = buildPipeline(resolveMethod(config), { layout, seed: 1, clientsPerRound: 1 });
  let weights = initialWeights(layout, 1);
  let round = 0;
  return async (batches) => {
    const opening = { round: ++round, start: weights.subarray(0, layout.trainable) };
    const plan = localRule.plan({
      ...opening,
      client: 0,
      brief: upload.open(upload.initialState(), opening).brief,
    });
    const result = await trainer.train({ weights, data, batches, program: stepProgram(plan, config.local) });
    weights = result.weights;
    return result.loss;
  };
}
