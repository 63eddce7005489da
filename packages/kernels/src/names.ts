// Kernels that TensorFlow.js does not define. Their channels are the last axis.

/** `{ dy, y }` → `dy` where `y` is positive, else 0. */
export const RELU_GRAD = 'ReluGrad';
/** `{ x }` → the sum of each channel. */
export const CHANNEL_SUM = 'ChannelSum';
/** `{ x }` → `[mean, variance]` of each channel. */
export const CHANNEL_MOMENTS = 'ChannelMoments';
/**
 * `{ x, mean, factor, shift }` → `[y, picked]`: `y = relu(maxPool((x − mean) · factor + shift))`, and the
 * value of `x` behind each `y`. The pool is `BLOCK_POOL`.
 */
export const NORMALISE_POOL = 'NormalisePool';
/** `{ dy, y, picked, x, mean, inverseDeviation, scale }` → `[dx, dScale, dShift]` of the above as batch norm. */
export const NORMALISE_POOL_GRAD = 'NormalisePoolGrad';
/** `{ logits, targets }` → `[mean cross-entropy, its gradient]`. */
export const SOFTMAX_CROSS_ENTROPY = 'SoftmaxCrossEntropy';

export const BLOCK_POOL = { filterSize: 2, strides: 2, pad: 'valid' };

/** `{ x, positions }` → the values of `x` at those flat positions. */
export const TAKE = 'Take';
/** `{ x, positions }`, `{ shape }` → zeros, with `x` at those positions. */
export const SPREAD = 'Spread';
/** `{ x, rows, columns, factors }` → the matrix of `factors[i] · x[rows[i] + columns[j]]`, by byte offsets. */
export const TAKE_GRID = 'TakeGrid';
/** The same inputs and `{ shape }` → the gradient of that. */
export const SPREAD_GRID = 'SpreadGrid';

/**
 * A layer of which only listed weights exist, and its two gradients: see lists.ts. All take `{ inputShape,
 * kernelShape }`, and a convolution keeps its image's size.
 */
export const LISTS = { forward: 'ListForward', input: 'ListInputGrad', weights: 'ListWeightGrad' };
/** Examples that those kernels work on at once. */
export const LIST_STRIP = 32;
/** The same for a dense layer whose outputs share their inputs in groups: see blocks.ts. */
export const BLOCKS = { forward: 'BlockForward', input: 'BlockInputGrad', weights: 'BlockWeightGrad' };

/** `{ x }`, `{ along: 'inputs' | 'outputs' }` → a kernel with all but the two largest of every four zeroed. */
export const TWO_OF_FOUR = 'TwoOfFour';
/** `{ x }` → a bit for each value above 0. */
export const PACK_SIGNS = 'PackSigns';
/** `{ x }`, `{ shape }` → 1 or 0 for each of those bits. */
export const UNPACK_SIGNS = 'UnpackSigns';
/** `{ x }`, `{ count }` → `[bits, values]` of the largest magnitudes. */
export const PACK_LARGEST = 'PackLargest';
/** `{ bits, values }`, `{ shape }` → those, among zeros. */
export const UNPACK_LARGEST = 'UnpackLargest';

/** `{ x, logits, inputKernel, stateKernel, bias }`, `{ inputsKept, unitsKept }` → `[last state, records]`. */
export const ROUTED = 'Routed';
/** `{ dy, records, logits, inputKernel, stateKernel }` → the gradients of the logits, both kernels and the bias. */
export const ROUTED_GRAD = 'RoutedGrad';
