import { ByteReader, ByteWriter, buildLayout, Random } from '@tabflock/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../testing/helpers.ts';
import { BitDecoder, BitEncoder } from './bit-coders.ts';
import { lowRankCodec } from './low-rank-codec.ts';
import { matricesOf } from './matrices.ts';

const layout = buildLayout([
  { name: 'first/kernel', shape: [3, 3, 20, 60], role: 'kernel' },
  { name: 'first/bias', shape: [60], role: 'bias' },
  { name: 'second/kernel', shape: [60, 10], role: 'kernel' },
]);
const LINES = 181 + 60 + 60 + 10;

function through(values, bits) {
  const codec = lowRankCodec(layout, bits);
  const out = new ByteWriter();
  codec.write(out, values, 0);
  const code = out.finish();
  const rest = values.slice();
  codec.read(new ByteReader(code), 0).addTo(rest, -1);
  const energy = (vector) => vector.reduce((sum, value) => sum + value * value, 0);
  return { bytes: code.length, left: energy(rest) / (energy(values) || 1) };
}

/** The first matrix has rank 3, and the second is 0. */
function lowRank(size) {
  const random = new Random(1);
  const draw = (length) => range(length).map(() => random.unit() - 0.5);
  const terms = range(3).map(() => [draw(181), draw(60)]);
  return Float32Array.from({ length: layout.size }, (_, i) =>
    terms.reduce((sum, [left, right]) => sum + size * (left[Math.floor(i / 60)] ?? 0) * right[i % 60], 0),
  );
}

test('any bits come back as they were written', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(2), fc.boolean()), { maxLength: 3000, size: 'max' }), (bits) => {
      const encoder = new BitEncoder(3);
      for (const [context, bit] of bits) encoder.bit(context, bit || context === 0);
      const decoder = new BitDecoder(3, encoder.finish());
      expect(bits.every(([context, bit]) => decoder.bit(context, false) === (bit || context === 0))).toBe(
        true,
      );
      decoder.end();
    }),
    { seed: 1 },
  );
});

test('skewed bits cost their entropy', () => {
  const [encoder, random] = [new BitEncoder(1), new Random(1)];
  for (const _ of range(80_000)) encoder.bit(0, random.unit() < 0.1);
  expect(encoder.finish().length / 10_000 / 0.469).toBeCloseTo(1, 1);
});

test('a bias is one more row of its kernel', () => {
  expect(matricesOf(layout)).toEqual([
    { name: 'first', offset: 0, rows: 181, columns: 60 },
    { name: 'second', offset: 181 * 60, rows: 60, columns: 10 },
  ]);
});

test.each([1e-8, 1, 1e4])('a larger budget is spent, and leaves less of values of size %d', (size) => {
  const budgets = [4, 8, 16];
  const results = budgets.map((bits) => through(lowRank(size), bits));
  results.forEach(({ bytes, left }, index) => {
    expect(Math.abs(bytes - (budgets[index] * LINES) / 8)).toBeLessThan(LINES / 4);
    expect(left).toBeLessThan((results[index - 1]?.left ?? 1) * 0.7);
  });
  expect(results[2].left).toBeLessThan(0.1);
});

test('no change takes two bytes', () => {
  expect(through(new Float32Array(layout.size), 16)).toEqual({ bytes: 2, left: 0 });
});
