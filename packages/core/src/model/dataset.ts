import { Random, streamKey } from '../math/random.ts';
import { elementCount } from './layout.ts';

/** What every participant's data has in common. */
export interface DataSchema {
  /** Shape of one example, such as [28, 28, 1]. */
  shape: number[];
  /** None in regression. */
  classes: string[];
}

export interface Dataset extends DataSchema {
  /** Examples one after another. Bytes stand for value / 255. */
  features: Uint8Array | Float32Array;
  /** One index into `classes` per example, or in regression its scaled target. */
  labels: Int32Array | Float32Array;
}

export function takeExamples(data: Dataset, indices: ArrayLike<number>): Dataset {
  const width = elementCount(data.shape);
  const length = indices.length * width;
  const features = data.features instanceof Uint8Array ? new Uint8Array(length) : new Float32Array(length);
  const labels = new (data.classes.length > 0 ? Int32Array : Float32Array)(indices.length);
  for (let i = 0; i < indices.length; i++) {
    features.set(data.features.subarray(indices[i] * width, (indices[i] + 1) * width), i * width);
    labels[i] = data.labels[indices[i]];
  }
  return { shape: data.shape, classes: data.classes, features, labels };
}

export const MAX_HELD_BACK = 2000;

/**
 * Splits a participant's examples into a training and a validation set. The same data is always split in the
 * same way.
 */
export function holdBackShare(data: Dataset, share: number): { train: Dataset; test: Dataset } {
  const order = new Random(streamKey(0, 'held back')).shuffle([...data.labels.keys()]);
  const count = Math.min(MAX_HELD_BACK, Math.floor(order.length * share));
  return { train: takeExamples(data, order.slice(count)), test: takeExamples(data, order.slice(0, count)) };
}

export function classCountsOf({ classes, labels }: Dataset): number[] {
  const counts = classes.map(() => 0);
  if (classes.length > 0) for (const label of labels) counts[label]++;
  return counts;
}
