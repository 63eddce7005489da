import { type DataSchema, type Dataset, InputError } from '@tabflock/core';

/** Its message may quote the participant's data, so it stays on the device. */
export class DataMismatch extends InputError {}

/** Renumbers a participant's labels by the run's classes, of which it may hold only some. */
export function fitToRun(data: Dataset, { shape, classes }: DataSchema): Dataset {
  if (data.shape.join() !== shape.join()) {
    throw new DataMismatch(
      `the run needs examples of shape ${shape.join('×')}, but these are ${data.shape.join('×')}`,
    );
  }
  if (classes.length === 0) return data;
  const places = data.classes.map((name) => classes.indexOf(name));
  const labels = data.labels.map((label) => {
    if (places[label] >= 0) return places[label];
    throw new DataMismatch(
      `the run has no class "${data.classes[label]}"; its classes are ${classes.join(', ')}`,
    );
  });
  return { ...data, shape, classes, labels };
}
