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
