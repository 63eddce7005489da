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
  /** Of a participant's examples: how many at the end came from test files, and are never trained on. */
  testCount?: number;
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

/** A training and a test set in one, for a participant. */
export function withTestSet(train: Dataset, test?: Dataset): Dataset {
  if (!test?.labels.length) return train;
  const joined = <Values extends Uint8Array | Int32Array | Float32Array>(
    first: Values,
    second: Values,
  ): Values => {
    const both = new (first.constructor as new (length: number) => Values)(first.length + second.length);
    both.set(first);
    both.set(second, first.length);
    return both;
  };
  return {
    ...train,
    features: joined(train.features, test.features),
    labels: joined(train.labels, test.labels),
    testCount: test.labels.length,
  };
}

export function classCountsOf({ classes, labels }: Dataset): number[] {
  const counts = classes.map(() => 0);
  if (classes.length > 0) for (const label of labels) counts[label]++;
  return counts;
}
