import { expect, test } from 'vitest';
import { examplesPerRound } from '../index.ts';
import { drawBatches } from './local-training.ts';

const local = { epochs: 2, batchSize: 4, learningRate: 0.1 };

test('each epoch has every example once, in an order of its own, and may end short', () => {
  const batches = drawBatches(10, local, 1);
  expect(batches.map(({ length }) => length)).toEqual([4, 4, 2, 4, 4, 2]);
  const epochs = [batches.slice(0, 3), batches.slice(3)].map((epoch) => epoch.flatMap((batch) => [...batch]));
  for (const epoch of epochs) expect(epoch.toSorted()).toEqual([...Array(10).keys()]);
  expect(epochs[0]).not.toEqual(epochs[1]);
});

test('the key alone decides the order', () => {
  expect(drawBatches(10, local, 1)).toEqual(drawBatches(10, local, 1));
  expect(drawBatches(10, local, 2)).not.toEqual(drawBatches(10, local, 1));
});

test('one example makes one batch in each epoch', () => {
  expect(drawBatches(1, local, 1)).toEqual([Uint32Array.of(0), Uint32Array.of(0)]);
});

test.each([2, 3, 7])('%d steps go through as many examples as the virtual clock is told', (steps) => {
  const batches = drawBatches(10, { steps, batchSize: 4 }, 1);
  expect(batches).toHaveLength(steps);
  expect(batches.flatMap((batch) => [...batch])).toHaveLength(examplesPerRound(10, { steps, batchSize: 4 }));
});
