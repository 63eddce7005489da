import { evaluateFormula, formula as f, unitAt } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkedRuntime } from '../backends/checked-runtime.ts';
import { compute } from '../backends/runtime.ts';
import { argumentsFor, lower } from './lower.ts';

const SIZE = 23;
const vectorOf = (key) => Float32Array.from({ length: SIZE }, (_, i) => (i % 5 ? unitAt(key, i) - 0.5 : 0));
const scope = { vectors: { a: vectorOf(1), b: vectorOf(2) }, scalars: { s: 0.3 }, keys: { k: 0xfedcba98 } };

const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(f.vector('a'), f.vector('b'), f.scalar('s'), f.random('k'), 0, -1.5),
    fc
      .tuple(
        fc.constantFrom(f.abs, f.sqrt, f.add, f.sub, f.mul, f.div, f.min, f.max, f.less, f.equal, f.select),
        tie('tree'),
        tie('tree'),
        tie('tree'),
      )
      .map(([operator, ...operands]) => operator(...operands)),
  ),
}));

test('a formula compiled to WebAssembly gives the bits of its definition', async () => {
  const runtime = await checkedRuntime('wasm');
  fc.assert(
    fc.property(tree, (formula) => {
      const lowered = lower(formula);
      const actual = compute(runtime, () => {
        const vectors = lowered.vectors.map((name) => tf.tensor1d(scope.vectors[name]));
        return runtime.runFormula(lowered, vectors, argumentsFor(lowered, scope), SIZE).arraySync();
      });
      expect(actual).toEqual(Array.from({ length: SIZE }, (_, i) => evaluateFormula(formula, scope, i)));
    }),
    { seed: 6, numRuns: 300 },
  );
});
