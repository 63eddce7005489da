import { expect, test } from 'vitest';
import { kernelLayout } from '../../testing/federation.ts';
import { meanOf, stepsFor } from '../../testing/one-client.ts';

test("sends zero or each tensor's largest change with the right sign, and is right on average", () => {
  const delta = [0.1, -0.04, 0, 0.01, -0.02];
  const steps = stepsFor('terngrad', Array(2000).fill(delta), kernelLayout(3, 2));
  const seen = delta.map((_, i) => [...new Set(steps.map((step) => step[i]))].sort((a, b) => a - b));
  expect(seen).toEqual([[0.1], [-0.1, 0], [0], [0, 0.02], [-0.02]]);
  meanOf(steps).forEach((mean, i) => void expect(mean).toBeCloseTo(delta[i], 2));
});
