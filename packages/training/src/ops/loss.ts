import { SOFTMAX_CROSS_ENTROPY } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { fusedOr } from './kernel.ts';

/** Mean softmax cross-entropy of `logits` against one-hot `targets`, and its gradient. */
function lossAndGradient(logits: tf.Tensor, targets: tf.Tensor): tf.Tensor[] {
  return fusedOr(SOFTMAX_CROSS_ENTROPY, { logits, targets }, () => {
    const examples = logits.shape[0];
    const shifted = tf.sub(logits, tf.max(logits, 1, true));
    const exponentials = tf.exp(shifted);
    const totals = tf.sum(exponentials, 1, true);
    return [
      tf.div(tf.sum(tf.mul(tf.sub(tf.log(totals), shifted), targets)), examples),
      tf.div(tf.sub(tf.div(exponentials, totals), targets), examples),
    ];
  });
}

/** The mean squared error, with the gradient of half of it: that is as steep as cross-entropy's, and suits the same rates. */
function squaredErrorAndGradient(outputs: tf.Tensor, targets: tf.Tensor): tf.Tensor[] {
  const errors = tf.sub(outputs, targets);
  return [tf.mean(tf.mul(errors, errors)), tf.div(errors, outputs.shape[0])];
}

/** The loss for the tape; a single output is a regression. What flows into it is taken to be 1. */
export function finalLoss(logits: tf.Tensor, targets: tf.Tensor): tf.Tensor {
  return tf.customGrad((...args) => {
    const [value, gradient] = (logits.shape[1] === 1 ? squaredErrorAndGradient : lossAndGradient)(
      logits,
      logits.shape[0] > targets.shape[0]
        ? tf.tile(targets, [logits.shape[0] / targets.shape[0], 1])
        : targets,
    );
    (args.at(-1) as tf.GradSaveFunc)([gradient]);
    return { value, gradFunc: (_, [saved]) => tf.reshape(saved, saved.shape) };
  })(logits);
}
