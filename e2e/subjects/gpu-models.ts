// Runs in Chromium: holds a sound GPU to the trial's comparison, on every kind of model.

import { parseRunConfig } from '@tabflock/core';
import { resolveMethod, variantOf } from '@tabflock/methods';
import { chooseTrainer, OwnModel } from '@tabflock/training';
import { dense, filesOf, layer } from '../../packages/training/src/testing/keras-files.ts';
import { specOf } from '../../packages/training/src/testing/synthetic.ts';

const pictures = (model) => specOf(model, [8, 8, 1], 3);
const variant = (method, model) => ({
  ...pictures(model),
  variant: variantOf(resolveMethod(parseRunConfig({ data: 'mnist', method }))),
});

const OWN_LAYERS = [
  layer('InputLayer', 'in', { batch_input_shape: [null, 8, 8, 1] }),
  layer('Conv2D', 'conv', { filters: 4, kernel_size: [3, 3], activation: 'relu' }),
  layer('MaxPooling2D', 'pool', { pool_size: [2, 2] }),
  layer('Flatten', 'flat'),
  layer('Dropout', 'drop', { rate: 0.5 }),
  dense('out', 3, { activation: 'softmax' }),
];

const SPECS = {
  'cnn-bn': () => pictures('cnn-bn'),
  regression: () => specOf('table-mlp', [12], 0),
  'char-lstm': () => ({
    ...specOf('char-lstm', [3], 5),
    schema: { kind: 'text', alphabet: 'abcde', length: 3 },
  }),
  imported: () =>
    new OwnModel('own', filesOf(layer('Sequential', 'all', { layers: OWN_LAYERS }))).specFor(pictures('')),
  split: () => variant('fedgkt', 'cnn'),
  'small-cache': () => variant('fedmef', 'cnn'),
  'two-four': () => variant('fully-sparse-training', 'cnn'),
  channels: () => variant('feddrop', 'cnn'),
  heads: () => variant('neurotrails', 'table-mlp'),
  gated: () => variant('d-gating', 'table-mlp'),
  'gated columns': () => ({
    ...specOf('table-mlp', [5], 3),
    variant: variant({ name: 'd-gating', select: 'inputs' }, '').variant,
    schema: {
      kind: 'table',
      columns: [
        { name: 'age', type: 'number', mean: 0, spread: 1 },
        { name: 'ward', type: 'category', categories: ['a', 'b', 'c'] },
      ],
    },
  }),
  'routed text': () => ({ ...SPECS['char-lstm'](), variant: variant('ds-rnn', '').variant }),
  routed: () => variant('ds-rnn', 'table-mlp'),
};

export const names = Object.keys(SPECS);

export async function force(name) {
  const { trainer, reason } = await chooseTrainer(await SPECS[name](), { backend: 'webgpu', batchSize: 8 });
  trainer.dispose();
  return reason;
}
