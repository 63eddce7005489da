// Each trial creates a run on a coordinator, or trains one step in the simulator.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { dense, filesOf, layer } from '../../packages/training/src/testing/keras-files.ts';
import { idxBytes } from '../../tests/support/idx.ts';
import { command, createRun } from './capped.ts';

const images = (width, height, channels = 1) => ({
  data: { schema: { kind: 'images', width, height, channels, classes: ['a', 'b'] } },
});

function zipOf(side, layers, weights = {}) {
  const input = layer('InputLayer', 'in', { batch_input_shape: [null, side, side, 1] });
  return zipSync(filesOf(layer('Sequential', 'model', { layers: [input, ...layers] }), weights), {
    level: 0,
  });
}

const FLATTEN = layer('Flatten', 'flat');

export const MODEL_TRIALS = {
  // 10,003 weights a unit.
  weights: {
    under: 4998,
    over: 4999,
    cause: /limit is 50 million/,
    run: (units) =>
      createRun(
        images(100, 100),
        zipOf(100, [FLATTEN, dense('a', units), dense('b', 2)], {
          'a/kernel': [10_000, units],
          'a/bias': [units],
          'b/kernel': [units, 2],
          'b/bias': [2],
        }),
      ),
  },
  'built-in-weights': {
    under: 487,
    over: 488,
    cause: /limit is 50 million/,
    run: (height) => createRun({ ...images(512, height), model: 'mlp' }),
  },
  // 10,000 values a filter.
  activations: {
    under: 4990,
    over: 5000,
    cause: /values for one example/,
    run: (filters) =>
      createRun(
        images(100, 100),
        zipOf(100, [
          layer('Conv2D', 'wide', { filters, kernel_size: [1, 1] }),
          layer('GlobalAveragePooling2D', 'mean'),
          dense('b', 2),
        ]),
      ),
  },
  layers: {
    under: 2000,
    over: 2001,
    cause: /layers, and the limit is 2000/,
    run: (count) =>
      createRun(
        images(2, 2),
        zipOf(2, [FLATTEN, ...Array.from({ length: count - 3 }, (_, i) => dense(`d${i}`, 2))]),
      ),
  },
  // cnn-qsfl computes 2,031,618 values for an image of 256 × 256.
  batch: {
    under: 123,
    over: 124,
    cause: /does not fit in memory/,
    run(batchSize, folder) {
      const count = 200;
      const pixels = new Uint8Array(count * 256 ** 2).map((_, i) => i % 251);
      writeFileSync(join(folder, 'train-images-idx3-ubyte'), idxBytes([count, 256, 256], pixels));
      writeFileSync(
        join(folder, 'train-labels-idx1-ubyte'),
        idxBytes(
          [count],
          pixels.subarray(0, count).map((value) => value % 2),
        ),
      );
      const data = { source: folder, clients: 1, holdBack: 0.01 };
      const runFile = { data, model: 'cnn-qsfl', rounds: 1, local: { steps: 1, batchSize } };
      writeFileSync(join(folder, 'run.yaml'), JSON.stringify(runFile));
      return command('simulate', join(folder, 'run.yaml'));
    },
  },
};
