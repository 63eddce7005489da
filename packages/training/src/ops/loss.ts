import { SOFTMAX_CROSS_ENTROPY } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { differentiable, fusedOr } from './kernel.ts';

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

export interface Teacher {
  logits: tf.Tensor;
  temperature: number;
  strength: number;
}

/**
 * The distillation loss. Adds strength · T² · KL(P ‖ Q), which is the cross-entropy of Q against P, less that
 * of P against itself.
 */
function taught(
  [loss, gradient]: tf.Tensor[],
  logits: tf.Tensor,
  { temperature, strength, ...teacher }: Teacher,
): tf.Tensor[] {
  const softened = tf.div(teacher.logits, temperature);
  const targets = tf.softmax(softened);
  const [crossEntropy, slope] = lossAndGradient(tf.div(logits, temperature), targets);
  const divergence = tf.sub(crossEntropy, lossAndGradient(softened, targets)[0]);
  return [
    tf.add(loss, tf.mul(divergence, strength * temperature ** 2)),
    tf.add(gradient, tf.mul(slope, strength * temperature)),
  ];
}

/** The loss for the tape; a single output is a regression. Its upstream gradient is assumed to be 1. */
export function finalLoss(logits: tf.Tensor, targets: tf.Tensor, teacher?: Teacher): tf.Tensor {
  return differentiable([logits], () => {
    const members = logits.shape[0] / targets.shape[0];
    const lossOf = logits.shape[1] === 1 ? squaredErrorAndGradient : lossAndGradient;
    const own = lossOf(logits, members > 1 ? tf.tile(targets, [members, 1]) : targets);
    const [value, gradient] = teacher ? taught(own, logits, teacher) : own;
    return { value, keep: [gradient], backward: (_, [saved]) => [tf.reshape(saved, saved.shape)] };
  });
}
