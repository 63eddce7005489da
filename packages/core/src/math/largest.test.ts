import fc from 'fast-check';
import { expect, test } from 'vitest';
import { largest } from './largest.ts';

const range = (length) => [...Array(length).keys()];

test('picks by magnitude, and the first of equals', () => {
  const values = Float32Array.of(1, -3, 2, -2, 2, 0);
  expect([...largest(values, [{ start: 0, end: 6, count: 3 }])]).toEqual([1, 2, 3]);
});

test('an excluded position loses even to a zero', () => {
  const chosen = largest(
    Float32Array.of(9, 0, 8, -0),
    [{ start: 0, end: 4, count: 2 }],
    Uint32Array.of(0, 2),
  );
  expect([...chosen]).toEqual([1, 3]);
});

test('agrees with a sort, for ties, near ties and several quotas', () => {
  const value = fc.oneof(
    fc.float({ noNaN: true, noDefaultInfinity: true }),
    fc.integer({ min: -2, max: 2 }),
    fc.nat(3000).map((ulps) => 1 + ulps * 2 ** -23),
  );
  const entries = fc.array(fc.tuple(value, fc.boolean()), { maxLength: 200, size: 'max' });
  fc.assert(
    fc.property(entries, fc.nat(), fc.nat(), (list, cutAt, wanted) => {
      const values = Float32Array.from(list, ([number]) => number);
      const excluded = Uint32Array.from(range(list.length).filter((i) => list[i][1]));
      const cut = cutAt % (list.length + 1);
      const parts = [
        [0, cut],
        [cut, list.length],
      ].map(([start, end]) => {
        const free = range(end).filter((i) => i >= start && !list[i][1]);
        const count = wanted % (free.length + 1);
        free.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]) || a - b);
        return { start, end, count, best: free.slice(0, count).sort((a, b) => a - b) };
      });
      expect([...largest(values, parts, excluded)]).toEqual(parts.flatMap(({ best }) => best));
    }),
    { numRuns: 300 },
  );
});
