import {
  type Dataset,
  elementCount,
  formula as f,
  type ModelSpec,
  Random,
  type StepProgram,
} from '@tabflock/core';

export function specOf(name: string, shape: number[], classCount: number): ModelSpec {
  return { name, shape, classes: Array.from({ length: classCount }, (_, i) => String(i)) };
}

/** Noise in which each class brightens its own positions, so that it can be learnt. */
export function syntheticData({ shape, classes }: ModelSpec, count: number, seed = 1): Dataset {
  const random = new Random(seed);
  const width = elementCount(shape);
  const labels = Int32Array.from({ length: count }, () => random.below(classes.length));
  const features = Uint8Array.from({ length: count * width }, (_, i) => {
    const band = Math.floor(((i % width) * classes.length) / width);
    return random.below(128) + (band === labels[Math.floor(i / width)] ? 127 : 0);
  });
  return { shape, classes, features, labels };
}

export function batchesOf(count: number, size: number, epochs = 1): Uint32Array[] {
  const indices = Uint32Array.from({ length: count }, (_, i) => i);
  const epoch = Array.from({ length: Math.ceil(count / size) }, (_, i) =>
    indices.subarray(i * size, (i + 1) * size),
  );
  return Array.from({ length: epochs }, () => epoch).flat();
}

export function sgd(rate: number): StepProgram {
  return {
    vectors: {},
    inputs: () => ({ scalars: { rate }, keys: {} }),
    update: [
      { target: 'weights', value: f.sub(f.vector('weights'), f.mul(f.scalar('rate'), f.vector('gradient'))) },
    ],
  };
}
