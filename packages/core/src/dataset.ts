import { elementCount } from './layout.ts';

/** What every participant's data has in common. */
export interface DataSchema {
  /** Shape of one example, such as [28, 28, 1]. */
  shape: number[];
  classes: string[];
}

export interface Dataset extends DataSchema {
  /** Examples one after another. Bytes stand for value / 255. */
  features: Uint8Array | Float32Array;
  /** One index into `classes` per example. */
  labels: Int32Array;
}

export function takeExamples(data: Dataset, indices: ArrayLike<number>): Dataset {
  const width = elementCount(data.shape);
  const length = indices.length * width;
  const features = data.features instanceof Uint8Array ? new Uint8Array(length) : new Float32Array(length);
  const labels = new Int32Array(indices.length);
  for (let i = 0; i < indices.length; i++) {
    features.set(data.features.subarray(indices[i] * width, (indices[i] + 1) * width), i * width);
    labels[i] = data.labels[indices[i]];
  }
  return { shape: data.shape, classes: data.classes, features, labels };
}
