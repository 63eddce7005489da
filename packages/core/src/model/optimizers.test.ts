import { expect, test } from 'vitest';
import { descend } from '../../../../tests/support/descend.ts';

const after = (steps, local, rest = {}) => descend({ start: [1], steps, local, ...rest })[0];

test('momentum adds up past gradients', () => {
  // v = 1, 1, 0.5 at w = 1, 0.5, 0
  expect([1, 2, 3].map((steps) => after(steps, { learningRate: 0.5, momentum: 0.5 }))).toEqual([
    0.5, 0, -0.25,
  ]);
});

test('weight decay joins the gradient under SGD, and so its momentum', () => {
  const local = { learningRate: 0.5, weightDecay: 0.25 };
  const flat = { gradient: () => [0] };
  expect(after(1, local, flat)).toBe(0.875);
  expect(after(2, { ...local, momentum: 0.5 }, flat)).toBe(0.875 - 0.5 * (0.125 + 0.875 / 4));
});

test('Adam steps by its rate whatever the size of the gradient, and decays apart from it', () => {
  const local = { optimizer: 'adam', learningRate: 0.1 };
  for (const size of [1e-3, 50]) expect(after(3, local, { gradient: () => [size] })).toBeCloseTo(0.7, 4);
  // m̂ = (0.09 + 0.3) / 0.19 and v̂ = (0.000999 + 0.009) / 0.001999 after the gradients 1 and 3.
  expect(after(2, local, { gradient: (_, step) => [2 * step - 1] })).toBeCloseTo(0.9 - 0.091778, 5);
  expect(after(1, { ...local, weightDecay: 0.5 }, { gradient: () => [0] })).toBeCloseTo(0.95, 6);
});

test('the rate decays after each rateDecayEvery rounds', () => {
  const local = { learningRate: 0.5, rateDecay: 0.5, rateDecayEvery: 10 };
  expect([1, 10, 11, 21].map((round) => after(1, local, { round }))).toEqual([0.5, 0.5, 0.75, 0.875]);
});
