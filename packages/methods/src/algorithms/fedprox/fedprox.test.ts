import { expect, test } from 'vitest';
import { descend } from '../../../../../tests/support/descend.ts';
import { recipeOf } from '../../testing/helpers.ts';

const job = { start: [1], local: { learningRate: 0.5 } };

test('pulls training back to where it started', () => {
  // ½x² + ½(x − 1)² is least at one half.
  expect(descend({ ...job, steps: 9, method: { name: 'fedprox', mu: 1 } })).toEqual([0.5]);
  expect(descend({ ...job, steps: 2, method: { name: 'fedprox', mu: 0 } })).toEqual([0.25]);
});

test('stacks with another rule, under any upload', () => {
  const method = { name: 'lean', localRule: ['proximal', 'lookahead'], mu: 1, cycle: 2 };
  expect(descend({ ...job, steps: 2, method })).toEqual([0.75]);
});

test.each([
  [[], 'empty list'],
  [['ham', 'ham'], 'ham twice'],
])('the rules %j are refused', (localRule, message) => {
  expect(() => recipeOf({ name: 'fedavg', localRule })).toThrow(message);
});
