import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Slab } from './slab.ts';

const range = (length) => [...Array(length).keys()];
/** Small whole numbers, whose sums are exact. */
const numbers = (length, salt) => Float32Array.from(range(length), (i) => ((i * i + salt) % 7) - 3);
const sum = (length, term) => range(length).reduce((total, i) => total + term(i), 0);

test('the products of a matrix of any size are exact, and touch nothing around it', () => {
  const extent = fc.integer({ min: 1, max: 40 });
  fc.assert(
    fc.property(fc.nat(5), extent, extent, fc.nat(4), (offset, rows, columns, depth) => {
      const matrix = { offset, rows, columns };
      const values = numbers(offset + rows * columns + 3, 0);
      const at = (r, c) => values[offset + r * columns + c];
      const [u, v, a, b] = [rows, columns, rows * depth, depth * columns].map(numbers);
      const slab = new Slab(values);
      expect([...slab.times(matrix, v)]).toEqual(
        range(rows).map((r) => sum(columns, (c) => at(r, c) * v[c])),
      );
      expect([...slab.times(matrix)]).toEqual(range(rows).map((r) => sum(columns, (c) => at(r, c) ** 2)));
      expect([...slab.transposeTimes(matrix, u)]).toEqual(
        range(columns).map((c) => sum(rows, (r) => at(r, c) * u[r])),
      );

      const expected = values.slice();
      for (const r of range(rows)) {
        for (const c of range(columns))
          expected[offset + r * columns + c] += sum(depth, (p) => a[r * depth + p] * b[p * columns + c]);
      }
      slab.addProduct(matrix, a, b);
      slab.copyTo(values);
      expect(values).toEqual(expected);
    }),
    { seed: 1 },
  );
});
