import {
  blockUntilReady,
  defaultDevice,
  init,
  jit,
  lax,
  nn,
  numpy as np,
  tree,
  valueAndGrad,
} from '@jax-js/jax';
import { initialWeights } from '@tabflock/core';
import { planModel } from '../../packages/training/src/models/built-in.ts';
import { assemble, LEARNING_RATE } from './batch.ts';

const perChannel = (values) => values.reshape([1, -1, 1, 1]);
const pool = (x) => lax.reduceWindow(nn.relu(x), np.max, [2, 2], [2, 2]);

function normalise(x) {
  const centred = x.ref.sub(x.mean([0, 2, 3], { keepdims: true }));
  return centred.ref.div(np.sqrt(np.square(centred).mean([0, 2, 3], { keepdims: true }).add(1e-3)));
}

/** Channels come first here, as jax-js wants. */
function applyLayer(x, { kind, name, relu }, weights) {
  const [kernel, bias, scale] = ['kernel', 'bias', 'scale'].map((role) => weights[`${name}/${role}`]);
  if (kind === 'flatten') return x.reshape([x.shape[0], -1]);
  if (kind === 'pool') return pool(x);
  if (kind === 'norm') return pool(normalise(x).mul(perChannel(scale)).add(perChannel(bias)));
  if (kind === 'conv') return lax.conv(x, kernel, [1, 1], 'SAME').add(perChannel(bias));
  const y = np.dot(x, kernel).add(bias);
  return relu ? nn.relu(y) : y;
}

export async function prepare({ spec, data }) {
  await init('wasm');
  defaultDevice('wasm');
  const { layers, layout } = planModel(spec);
  const start = initialWeights(layout, 1);
  let weights = {};
  for (const { name, offset, size, shape } of layout.tensors.filter((it) => it.offset < layout.trainable)) {
    weights[name] = np.array(start.slice(offset, offset + size), {
      shape: shape.length === 4 ? shape.toReversed() : shape,
    });
  }
  const lossOf = (given, x, y) => {
    const logits = layers.reduce((value, layer) => applyLayer(value, layer, given), x);
    return nn
      .logSoftmax(logits)
      .mul(y)
      .sum()
      .mul(-1 / y.shape[0]);
  };
  const step = jit((given, x, y) => {
    const [loss, gradients] = valueAndGrad(lossOf)(tree.ref(given), x, y);
    return [loss, tree.map((value, gradient) => value.sub(gradient.mul(LEARNING_RATE)), given, gradients)];
  });
  return async (batches) => {
    let loss = np.array(0);
    for (const indices of batches) {
      const { pixels, targets } = assemble(data, indices);
      loss.dispose();
      const x = np.array(pixels, { shape: [indices.length, 1, 28, 28] });
      [loss, weights] = step(weights, x, np.array(targets, { shape: [indices.length, 10] }));
      await blockUntilReady(weights);
    }
    return loss.item();
  };
}
