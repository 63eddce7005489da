import type { Dataset } from '@tabflock/core';

export interface ImageSize {
  height: number;
  width: number;
  channels: number;
}

export interface Example {
  index: number;
  /** From 0 to 1, as the model takes them. */
  features: Float32Array;
  label: string;
}

/** Null unless the shape is that of a grey or colour picture. */
export function imageSizeOf(shape: number[]): ImageSize | null {
  const [height, width, channels = 1] = shape;
  const picture = (shape.length === 2 || shape.length === 3) && (channels === 1 || channels === 3);
  return picture ? { height, width, channels } : null;
}

export function examplesOf({ features, labels, classes }: Dataset): Example[] {
  const length = features.length / labels.length;
  const scale = features instanceof Uint8Array ? 255 : 1;
  return Array.from(labels, (label, index) => ({
    index,
    features: Float32Array.from(
      features.subarray(index * length, (index + 1) * length),
      (value) => value / scale,
    ),
    label: classes[label],
  }));
}
