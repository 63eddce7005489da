// Kernels trust their sizes, so a mismatch that got past here would give wrong numbers and no error.
import { type Dataset, elementCount, type TrainingJob } from '@tabflock/core';
import type { Network } from '../models/network.ts';
import { MAX_BATCH_ACTIVATIONS } from '../models/size-limits.ts';
import { BadInputError } from './bad-input.ts';

function checkLength(what: string, actual: number, expected: number): void {
  if (actual !== expected)
    throw new BadInputError(`Expected ${expected} values in ${what}, but got ${actual}.`);
}

export function checkWeights({ layout }: Network, weights: Float32Array): void {
  checkLength('the weights', weights.length, layout.size);
}

export function checkFeatures({ inputShape }: Network, features: Dataset['features']): void {
  const width = elementCount(inputShape);
  if (features.length % width !== 0) {
    throw new BadInputError(`${features.length} values are not a whole number of examples of ${width}.`);
  }
}

export function checkData({ inputShape, classCount }: Network, { features, labels }: Dataset): void {
  checkLength('the features', features.length, labels.length * elementCount(inputShape));
  const stray = labels.find((label) => classCount > 0 && (label < 0 || label >= classCount));
  if (stray !== undefined)
    throw new BadInputError(`Label ${stray} is not one of the model's ${classCount} classes.`);
}

export function checkJob(
  network: Network,
  { weights, data, batches, program, teacher, gradient }: TrainingJob,
): void {
  if (teacher)
    checkLength("the teacher's logits", teacher.logits.length, data.labels.length * network.classCount);
  if (gradient) checkLength('the gradient', gradient.length, network.layout.trainable);
  checkWeights(network, weights);
  checkData(network, data);
  for (const [name, vector] of Object.entries(program.vectors)) {
    checkLength(`the vector "${name}"`, vector.length, network.layout.trainable);
  }
  const largest = Math.floor(MAX_BATCH_ACTIVATIONS / network.activations);
  for (const batch of batches) {
    if (batch.length > largest)
      throw new BadInputError(
        `A batch of ${batch.length} examples does not fit in memory with this model. Set local.batchSize to ${largest} or less.`,
      );
    if (batch.length === 0 && !gradient) throw new BadInputError('A batch is empty.');
    const stray = batch.find((index) => index >= data.labels.length);
    if (stray !== undefined)
      throw new BadInputError(`There is no example ${stray} among ${data.labels.length}.`);
  }
}
