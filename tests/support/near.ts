import { expect } from 'vitest';

/** For `toEqual`: these numbers, to so many decimals. */
export const near = (values, digits = 5) => [...values].map((value) => expect.closeTo(value, digits));

/** Within `share` of the largest magnitude. Quick on long vectors. */
export function expectAlike(actual, expected, share = 1e-5) {
  const tolerance = share * expected.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-9);
  const wrong = expected.findIndex((value, i) => !(Math.abs(value - actual[i]) <= tolerance));
  expect([actual.length, wrong, actual[wrong]]).toEqual([expected.length, -1, expected[wrong]]);
}
