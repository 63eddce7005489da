/** How many examples are scored at a time. */
export const INFERENCE_BATCH = 64;
