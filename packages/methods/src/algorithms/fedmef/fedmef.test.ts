import { expect, test } from 'vitest';
import { near } from '../../../../../tests/support/near.ts';
import { dropShareIn } from '../../stages/sparse/budget.ts';
import { flagsOf } from '../../stages/sparse/mask.ts';
import { Federation, matrixLayout } from '../../testing/federation.ts';
import { pipelineOf, range, recipeOf } from '../../testing/helpers.ts';
import { sgdStep } from '../../testing/one-step.ts';

test('with nothing sparse it is FedAvg, and its swaps follow the cosine', () => {
  const [ours, plain] = [{ name: 'fedmef', sparsity: 0, rewireEvery: 1 }, 'fedavg'].map((method) => {
    const federation = new Federation({ method, examples: [1, 2, 3] });
    return range(4).map(() => federation.play().after);
  });
  expect(ours).toEqual(plain);
  const { options } = recipeOf({ name: 'fedmef', rewireUntil: 40 }).stages.upload;
  expect([0, 20, 40].map((round) => dropShareIn(round, options))).toEqual(near([0.4, 0.2, 0]));
});

test('the weakest weights are drained, at a rate that follows their length and the steps left', () => {
  const { localRule } = pipelineOf({ name: 'fedmef', extrusion: 0.5 }, matrixLayout([4, 1]));
  const stepFrom = (weights, gradient, brief = Uint8Array.of(2)) =>
    sgdStep(
      localRule.plan({ start: Float32Array.of(0.6, 0.8, 2, 0), brief }),
      { weights, gradient, learningRate: 0.01, firstRate: 0.1 },
      [6, 10],
    );
  expect(stepFrom([0.6, 0.8, 2, 0], [0, 0, 1, 0])).toEqual(near([0.581515, 0.775354, 2 - 0.030808, 0]));
  expect(stepFrom([0, 0, 2, 0], [0, 0, 1, 0])).toEqual(near([0, 0, 1.99, 0]));
  expect(stepFrom([0.6, 0.8, 2, 0], [0, 0, 1, 0], new Uint8Array(0))).toEqual(near([0.6, 0.8, 1.99, 0]));
});

test('gradients are averaged by data size before their magnitudes are compared', () => {
  const { after } = new Federation({
    method: { name: 'fedmef', rewireEvery: 1, rewireUntil: 1000 },
    layout: matrixLayout([6, 1]),
    examples: [3, 1],
    first: [0.9, 0, -0.1, 0, 0.5, 0],
    delta: () => Array(6).fill(0),
    gradient: (client) => (client === 0 ? [0, 0.4, 0, 0, 0, 0] : [0, 0, 0, -1, 0, 0]),
  }).play();
  expect([[...flagsOf(after)], [...after]]).toEqual([[1, 1, 0, 0, 1, 0], near([0.9, 0, 0, 0, 0.5, 0])]);
});
