// How large a model may be. Its size is counted from its layers, before any memory is set aside for it.

import { formatCount, InputError } from '@tabflock/core';

export const MAX_WEIGHTS = 50e6;
/** The outputs of all the layers, for one example. */
const MAX_ACTIVATIONS = 50e6;
/** The same for a batch. With their gradients, they have to fit in the 4 GB that WebAssembly can address. */
export const MAX_BATCH_ACTIVATIONS = 250e6;

export interface ModelSize {
  weights: number;
  activations: number;
}

/** `subject` reads like "the model mlp". */
export function checkSize({ weights, activations }: ModelSize, subject: string, advice = ''): void {
  if (weights > MAX_WEIGHTS)
    throw new InputError(
      `${subject} has ${formatCount(weights)} weights, and the limit is ${MAX_WEIGHTS / 1e6} million${advice}`,
    );
  if (activations > MAX_ACTIVATIONS)
    throw new InputError(
      `${subject} computes ${formatCount(activations)} values for one example, and the limit is ${MAX_ACTIVATIONS / 1e6} million${advice}`,
    );
}
