import { TAKE_GRADIENT } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { expectAlike, near } from '../../../../tests/support/near.ts';
import { data, partOf, stepOf, trainerOf } from '../../../../tests/support/small-networks.ts';

describe('heads', () => {
  const ensemble = (heads, vote = 'probabilities') =>
    trainerOf('table-mlp', { name: 'heads', heads, trunk: 1, vote });

  test('each get a share of their own gradient, and the trunk their mean', async () => {
    const [ours, plain] = await Promise.all([ensemble(3), trainerOf('table-mlp')]);
    const weights = ours.firstWeights(1);
    const nameIn = (head, name) => (name.startsWith('dense1') ? name : `head${head}_${name}`);
    const alone = await Promise.all(
      [1, 2, 3].map((head) =>
        stepOf(
          plain,
          Float32Array.from(
            plain.layout.tensors.flatMap(({ name }) => [...partOf(ours, weights, nameIn(head, name))]),
          ),
        ),
      ),
    );
    const together = await stepOf(ours, weights);
    const third = (head, name) => partOf(plain, alone[head].weights, name).map((slope) => slope / 3);
    expectAlike(partOf(ours, together.weights, 'head2_dense2/kernel'), third(1, 'dense2/kernel'));
    const trunks = [0, 1, 2].map((head) => third(head, 'dense1/kernel'));
    expectAlike(
      partOf(ours, together.weights, 'dense1/kernel'),
      trunks[0].map((slope, i) => slope + trunks[1][i] + trunks[2][i]),
    );
    expect((await ours.evaluate(weights, data)).loss).toBeLessThan(together.loss);
    expectAlike(
      (await stepOf(await ensemble(1), plain.firstWeights(1))).weights,
      (await stepOf(plain, plain.firstWeights(1))).weights,
    );
  });

  test('vote by their probabilities or their logits, and are trained on their mean loss', async () => {
    const [soft, hard] = await Promise.all([ensemble(3), ensemble(3, 'logits')]);
    const weights = new Float32Array(soft.layout.size);
    for (const [head, logits] of [
      [10, 0],
      [0, 2],
      [0, 2],
    ].entries())
      partOf(soft, weights, `head${head + 1}_dense3/bias`).set([...logits, -99]);
    const features = data.features.subarray(0, 64);
    expect([...(await soft.predict(weights, features))]).toEqual(near([0.412787, 0.587213, 0]));
    expect((await hard.predict(weights, features))[0]).toBeCloseTo(1 / (1 + Math.exp(-2)), 5);
    expect(
      (await soft.train({ weights, data, batches: [Uint32Array.of(1)], program: TAKE_GRADIENT })).loss,
    ).toBeCloseTo(3.417967, 5);
  });
});
