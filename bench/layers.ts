// One layer's three products on each sparse kernel, against our dense ones.

import { buildLayout, Random, unitAt } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { checkedRuntime } from '../packages/training/src/backends/checked-runtime.ts';
import { activate } from '../packages/training/src/backends/runtime.ts';
import { PLAIN } from '../packages/training/src/ops/product.ts';
import { MaskedKernel } from '../packages/training/src/sparse/masked-kernel.ts';
import { figure, interleaved, millisecondsOf, printTable } from './measure.ts';

const SPARSITIES = [0.5, 0.75, 0.9, 0.95, 0.99];
const LAYERS = [
  ['Dense 784×256', 'lists', [784, 256], [32, 784]],
  ['Dense 784×256 in 8×8 blocks', 'blocks', [784, 256], [32, 784]],
  ['Conv 3×3×16×32 on 14×14', 'lists', [3, 3, 16, 32], [32, 14, 14, 16]],
];

export async function run() {
  activate(await checkedRuntime('wasm'));
  const random = new Random(1);
  const draw = (shape) =>
    tf.tensor(
      Float32Array.from({ length: tf.util.sizeFromShape(shape) }, () => random.unit() - 0.5),
      shape,
    );
  const rows = [];
  for (const [title, kind, shape, inputShape] of LAYERS) {
    const [slot] = buildLayout([
      { name: 'k', role: 'kernel', shape, uses: tf.util.sizeFromShape(inputShape.slice(1, -1)) },
    ]).tensors;
    const [x, dy, bias, whole] = [inputShape, inputShape.with(-1, shape.at(-1)), shape.slice(-1), shape].map(
      draw,
    );
    const timing = (product, kernel) => () =>
      millisecondsOf(() =>
        tf.tidy(() => {
          for (let i = 0; i < 10; i++) {
            const forms = product.prepare(kernel);
            tf.dispose([
              product.forward(x, forms, bias, false),
              product.inputGradient(dy, forms, inputShape),
              product.weightGradient(x, dy, forms),
            ]);
          }
        }),
      );
    const cells = [];
    for (const sparsity of SPARSITIES) {
      const positions = new Int32Array(slot.size)
        .map((_, i) => i)
        .filter((i) => unitAt(5, kind === 'blocks' ? i >> 3 : i) >= sparsity);
      const kernels = [kind, undefined].map((choice) => new MaskedKernel(slot, positions, 32, choice));
      const values = kernels[0].take(whole);
      const [dense, forced, chosen] = await interleaved(
        [timing(PLAIN, whole), ...kernels.map(({ product }) => timing(product, values))],
        7,
      );
      cells.push(`${figure(dense / forced)} (${kernels[1].choice} ${figure(dense / chosen)})`);
    }
    rows.push([title, ...cells]);
  }
  printTable(
    'Speed-up over the dense kernels; in brackets, with the kernel that is chosen',
    ['Sparsity', ...SPARSITIES.map((share) => `${100 * share}%`)],
    rows,
  );
}
