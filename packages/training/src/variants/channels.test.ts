import { kernelsOf, siblingOf } from '@tabflock/core';
import { test } from 'vitest';
import { expectAlike } from '../../../../tests/support/near.ts';
import { noise, stepOf, trainerOf } from '../../../../tests/support/small-networks.ts';

test.each(['mlp', 'cnn'])('%s with channels left out has the gradient of the masked model', async (name) => {
  const [ours, plain] = await Promise.all([trainerOf(name, { name: 'channels' }), trainerOf(name)]);
  const hidden = kernelsOf(plain.layout).slice(0, 2);
  const channels = Object.fromEntries(
    hidden.map(({ name, shape }) => [name, noise(shape.at(-1)).map((value) => (value > 0 ? 1 + value : 0))]),
  );
  const factors = new Float32Array(plain.layout.size).fill(1);
  for (const kernel of hidden) {
    for (const { offset, size } of [kernel, siblingOf(plain.layout, kernel, 'bias')])
      for (let i = 0; i < size; i++) factors[offset + i] = channels[kernel.name][i % kernel.shape.at(-1)];
  }
  const weights = plain.firstWeights(1).map((weight) => weight || 0.1);
  const masked = await stepOf(
    plain,
    weights.map((weight, i) => weight * factors[i]),
  );
  const gathered = await stepOf(ours, weights, { channels: () => channels });
  expectAlike(
    gathered.weights,
    masked.weights.map((slope, i) => slope * factors[i]),
  );
});
