// Freezes the data and the example plugin, so that later changes to their sources cannot move a record.

import { cpSync, writeFileSync } from 'node:fs';
import { writeStripes } from '../../support/idx.ts';
import { csvOf, patients, zipOf } from '../../support/own-files.ts';

function modelWithFrozenLayer() {
  const dense = (name, config) => ({ class_name: 'Dense', config: { name, use_bias: false, ...config } });
  const layers = [
    dense('base', { units: 6, trainable: false, batch_input_shape: [null, 9] }),
    dense('head', { units: 2 }),
  ];
  const weights = [
    { name: 'base/kernel', shape: [9, 6], dtype: 'float32' },
    { name: 'head/kernel', shape: [6, 2], dtype: 'float32' },
  ];
  return zipOf({
    'model.json': JSON.stringify({
      format: 'layers-model',
      modelTopology: {
        keras_version: '2.15.0',
        model_config: { class_name: 'Sequential', config: { name: 'net', layers } },
      },
      weightsManifest: [{ paths: ['weights.bin'], weights }],
    }),
    'weights.bin': new Uint8Array(Float32Array.from({ length: 66 }, (_, i) => Math.sin(i) / 2).buffer),
  });
}

export function record(release) {
  writeStripes(release.path('inputs/stripes'), { train: 96, test: 32 });
  writeFileSync(release.path('inputs/ward.csv'), csvOf(patients(60)));
  writeFileSync(release.path('inputs/model.zip'), modelWithFrozenLayer());
  cpSync('examples/plugin', release.path('inputs/plugin'), { recursive: true });
}
