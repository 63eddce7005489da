import { kernelsOf } from '@tabflock/core';
import { expect, test } from 'vitest';
import { expectAlike } from '../../../../tests/support/near.ts';
import { batches, data, partOf, random, trainerOf } from '../../../../tests/support/small-networks.ts';

test('a probe bounds each gradient by its norms, which add up over batches', async () => {
  const trainer = await trainerOf('mlp');
  const probeOf = (...batch) => trainer.probe(trainer.firstWeights(1), data, Uint32Array.from(batch));
  const [whole, first, second] = [await probeOf(0, 1, 2, 3), await probeOf(0, 1), await probeOf(2, 3)];
  const { inputs, outputs } = whole.norms['dense2/kernel'];
  const bound = (i) => inputs[Math.floor(i / 200)] * outputs[i % 200];
  expect(
    partOf(trainer, whole.gradient, 'dense2/kernel').every(
      (slope, i) => Math.abs(slope) <= 1.0001 * bound(i),
    ),
  ).toBe(true);
  const summed = (side, factor) =>
    first.norms['dense2/kernel'][side].map(
      (norm, i) => factor * (norm + second.norms['dense2/kernel'][side][i]),
    );
  expectAlike(inputs, summed('inputs', 1));
  expectAlike(outputs, summed('outputs', 0.5));
});

test.each([0.5, 0.75, 0.9])(
  'batch norm inflates the gradient of a layer at a sparsity of %d by 1 / √(1 − s)',
  async (sparsity) => {
    const trainer = await trainerOf('cnn-bn');
    const { offset, size } = kernelsOf(trainer.layout)[1];
    const active = [...Array(size).keys()].filter(() => random.unit() >= sparsity).map((i) => offset + i);
    const dense = trainer.firstWeights(1);
    const sparse = dense.slice().fill(0, offset, offset + size);
    for (const i of active) sparse[i] = dense[i];
    const sizeAt = async (weights) => {
      const { gradient } = await trainer.probe(weights, data, batches[0]);
      return active.reduce((sum, i) => sum + Math.abs(gradient[i]), 0);
    };
    const ratio = ((await sizeAt(sparse)) / (await sizeAt(dense))) * Math.sqrt(1 - sparsity);
    expect(Math.abs(Math.log(ratio))).toBeLessThan(0.3);
  },
);
