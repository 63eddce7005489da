import { expect, test } from 'vitest';
import { kernelLayout } from '../../testing/federation.ts';
import { meanOf, stepsFor } from '../../testing/one-client.ts';

test("sends plus or minus each tensor's largest change, and is right on average", () => {
  const delta = [0.1, -0.04, 0, 0.01, -0.02];
  const steps = stepsFor('signsgd', Array(2000).fill(delta), kernelLayout(3, 2));
  expect(new Set(steps.map((step) => `${step.map(Math.abs)}`))).toEqual(new Set(['0.1,0.1,0.1,0.02,0.02']));
  meanOf(steps).forEach((mean, i) => void expect(mean).toBeCloseTo(delta[i], 2));
});
