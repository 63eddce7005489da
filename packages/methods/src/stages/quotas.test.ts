import { expect, test } from 'vitest';
import { keptCount, portion } from './quotas.ts';

test('a density is rounded down, but not by floating-point error and not to nothing', () => {
  expect([portion(0.29, 100), portion(0.2, 9), portion(0.2, 4), keptCount(0.2, 4)]).toEqual([29, 1, 0, 1]);
});
