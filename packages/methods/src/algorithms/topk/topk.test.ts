import { expect, test } from 'vitest';
import { kernelLayout } from '../../testing/federation.ts';
import { stepsFor } from '../../testing/one-client.ts';

const delta = [3, -2, 0.5, 0];

test('sends the largest change, and what waits grows until it is the largest', () => {
  const method = { name: 'topk', density: 0.25 };
  expect(stepsFor(method, [delta, delta])).toEqual([
    [3, 0, 0, 0],
    [0, -4, 0, 0],
  ]);
  expect(stepsFor({ ...method, feedback: false }, [delta, delta])[1]).toEqual([3, 0, 0, 0]);
});

test('ternary values are signs with the mean kept size, of the model or of each tensor', () => {
  const method = { name: 'topk', density: 0.5, values: 'ternary' };
  expect(stepsFor(method, [delta])).toEqual([[2.5, -2.5, 0, 0]]);
  expect(stepsFor({ ...method, scope: 'tensor' }, [delta], kernelLayout(2, 2))).toEqual([[3, 0, 0.5, 0]]);
});
