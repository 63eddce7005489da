// Model files in the forms that Keras writes, made up for tests.

import { elementCount, type FileSet, unitAt } from '@tabflock/core';

type Config = Record<string, unknown>;

const POLICY = {
  module: 'keras',
  class_name: 'DTypePolicy',
  config: { name: 'float32' },
  registered_name: null,
};

export const layer = (class_name: string, name: string, config: Config = {}): Config => ({
  class_name,
  name,
  config: { name, ...config },
});

export const dense = (name: string, units: number, config: Config = {}): Config =>
  layer('Dense', name, { units, ...config });

/** As Keras 3 writes a layer that is called on the outputs of the layers `from`. */
export function keras3(entry: Config, ...from: string[]): Config {
  const tensors = from.map((name) => ({
    class_name: '__keras_tensor__',
    config: { shape: [null, 4], dtype: 'float32', keras_history: [name, 0, 0] },
  }));
  const initializer = {
    module: 'keras.initializers',
    class_name: 'GlorotUniform',
    config: { seed: null },
    registered_name: null,
  };
  return {
    ...entry,
    module: 'keras.layers',
    config: { dtype: POLICY, kernel_initializer: initializer, ...(entry.config as Config) },
    inbound_nodes:
      from.length > 0 ? [{ args: [from.length > 1 ? tensors : tensors[0]], kwargs: { mask: null } }] : [],
  };
}

/** `weights` gives each one's shape, and they get seeded values in order. */
export function filesOf(
  model_config: Config,
  weights: Record<string, number[]> = {},
  keras_version = '2.15.0',
): FileSet {
  const specs = Object.entries(weights).map(([name, shape]) => ({ name, shape, dtype: 'float32' }));
  const values = Float32Array.from(
    { length: specs.reduce((sum, { shape }) => sum + elementCount(shape), 0) },
    (_, i) => unitAt(3, i),
  );
  const json = {
    format: 'layers-model',
    modelTopology: { keras_version, model_config },
    weightsManifest: [{ paths: ['./group1-shard1of1.bin'], weights: specs }],
  };
  const files = { 'model.json': new TextEncoder().encode(JSON.stringify(json)) };
  return specs.length > 0 ? { ...files, 'group1-shard1of1.bin': new Uint8Array(values.buffer) } : files;
}
