/** How many examples are scored at a time. */
export const INFERENCE_BATCH = 64;
const MAX_ACTIVATIONS = 2 ** 26;

/** Fewer for a model that computes very many `activations` for each. */
export const inferenceBatchFor = (activations: number): number =>
  Math.max(1, Math.min(INFERENCE_BATCH, Math.floor(MAX_ACTIVATIONS / activations)));
