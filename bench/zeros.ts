import { dirname } from 'node:path';
import { Random } from '@tabflock/core';
import { Heap, installKernels } from '@tabflock/kernels';
import { setWasmPaths } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { platform } from '../packages/training/src/platform/node.ts';
import { figure, interleaved, millisecondsOf, printTable } from './measure.ts';

const SHARES = [0, 0.2, 0.5, 0.7, 0.8, 0.9];
const CALLS = 8;
const random = new Random(1);

function draw(shape, zeros = 0) {
  const length = tf.util.sizeFromShape(shape);
  return tf.tensor(
    Float32Array.from({ length }, () => (random.unit() < zeros ? 0 : random.unit() + 0.1)),
    shape,
  );
}

const [IMAGES, FILTER, OUTPUT] = [
  [32, 14, 14, 16],
  [3, 3, 16, 32],
  [32, 14, 14, 32],
];
const ATTRS = { strides: 1, pad: 'same', inputShape: IMAGES, filterShape: FILTER };

/** A kernel, its attributes, and its inputs for a given share of zeros. */
const PASSES = {
  'Dense 784×128, forward': [
    tf.BatchMatMul,
    {},
    (zeros) => ({ a: draw([32, 784], zeros), b: draw([784, 128]) }),
  ],
  'Dense 784×128, weight gradient': [
    tf.BatchMatMul,
    { transposeA: true },
    (zeros) => ({ a: draw([32, 784], zeros), b: draw([32, 128]) }),
  ],
  'Conv 3×3×16×32, forward': [
    tf.Conv2D,
    ATTRS,
    (zeros) => ({ x: draw(IMAGES, zeros), filter: draw(FILTER) }),
  ],
  'Conv, input gradient': [
    tf.Conv2DBackpropInput,
    ATTRS,
    (zeros) => ({ dy: draw(OUTPUT, zeros), filter: draw(FILTER) }),
  ],
  'Conv, filter gradient': [
    tf.Conv2DBackpropFilter,
    ATTRS,
    (zeros) => ({ x: draw(IMAGES), dy: draw(OUTPUT, zeros) }),
  ],
};

export async function run() {
  setWasmPaths(`${dirname(platform.wasmLocation())}/`);
  await tf.setBackend('wasm');
  const settings = await installKernels(new Heap(tf.backend()), { relaxedSimd: false });

  async function speedUps([name, attrs, makeInputs], zeros) {
    // Different zeros in each call, or the branch predictor would learn them.
    const inputs = Array.from({ length: CALLS }, () => makeInputs(zeros));
    const sampler = (choice) => () => {
      settings.zeroSkipping = choice;
      return millisecondsOf(() => {
        for (const given of inputs) tf.engine().runKernel(name, given, attrs).dispose();
      });
    };
    const [never, always, auto] = await interleaved(['never', 'always', 'auto'].map(sampler), 11);
    tf.dispose(inputs);
    return `${figure(never / auto)} (${figure(never / always)})`;
  }

  const rows = [];
  for (const [title, pass] of Object.entries(PASSES)) {
    const row = [title];
    for (const zeros of SHARES) row.push(await speedUps(pass, zeros));
    rows.push(row);
  }
  const header = ['Share of zeros', ...SHARES.map((share) => `${share * 100}%`)];
  printTable(
    'Speed-up over the dense kernel as chosen automatically (and when always skipping)',
    header,
    rows,
  );
}
