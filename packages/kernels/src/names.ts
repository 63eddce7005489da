// Kernels that TensorFlow.js does not define. Their channels are the last axis.

/** `{ dy, y }` → `dy` where `y` is positive, else 0. */
export const RELU_GRAD = 'ReluGrad';
/** `{ x }` → the sum of each channel. */
export const CHANNEL_SUM = 'ChannelSum';
/** `{ x }` → `[mean, variance]` of each channel. */
export const CHANNEL_MOMENTS = 'ChannelMoments';
/** `{ x, mean, factor, shift }` → `relu((x − mean) · factor + shift)`. */
export const NORMALISE_RELU = 'NormaliseRelu';
/** `{ dy, y, x, mean, inverseDeviation, scale }` → `[dx, dScale, dShift]` of batch norm followed by ReLU. */
export const NORMALISE_RELU_GRAD = 'NormaliseReluGrad';
/** `{ logits, targets }` → `[mean cross-entropy, its gradient]`. */
export const SOFTMAX_CROSS_ENTROPY = 'SoftmaxCrossEntropy';
