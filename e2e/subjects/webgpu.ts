// Runs in Chromium: trains on WebGPU while counting what is asked of the device.

import { initialWeights, parseRunConfig } from '@tabflock/core';
import { buildPipeline, resolveMethod } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { stepProgram } from '../../packages/client/src/local-training.ts';
import { batchesOf, specOf, syntheticData } from '../../packages/training/src/testing/synthetic.ts';

let counts = {};

function count(what, owner, method, amount = (_args) => 1) {
  const original = owner[method];
  owner[method] = function (...args) {
    counts[what] += amount(args);
    return original.apply(this, args);
  };
}

count('readBacks', GPUBuffer.prototype, 'mapAsync');
count('shaders', GPUDevice.prototype, 'createShaderModule');
count('dispatches', GPUComputePassEncoder.prototype, 'dispatchWorkgroups');
count('bytesSent', GPUDevice.prototype, 'createBuffer', ([buffer]) =>
  buffer.mappedAtCreation ? buffer.size : 0,
);
count('bytesSent', GPUQueue.prototype, 'writeBuffer', ([, , data]) => data.byteLength);
// The only synchronous way off a GPU, and the one that TensorFlow.js takes, is through a canvas.
count('synchronousReads', OffscreenCanvas.prototype, 'getContext');

const spec = specOf('cnn-bn', [8, 8, 1], 3);
const trainer = await createTrainer(spec, 'webgpu');
export const modelBytes = trainer.layout.size * 4;

export async function round(method, steps, local = {}) {
  const { layout } = trainer;
  const config = parseRunConfig({ data: 'mnist', method, local });
  const { localRule, upload } = buildPipeline(resolveMethod(config), { layout, seed: 1, clientsPerRound: 1 });
  const weights = initialWeights(layout, 1);
  const opening = { round: steps, start: weights.subarray(0, layout.trainable) };
  const plan = localRule.plan({
    ...opening,
    client: 0,
    brief: upload.open(upload.initialState(), opening).brief,
  });
  const job = {
    weights,
    data: syntheticData(spec, 8),
    batches: batchesOf(8, 8, steps),
    program: stepProgram(plan, config.local, { round: 1, size: layout.trainable }),
  };
  counts = { readBacks: 0, shaders: 0, dispatches: 0, bytesSent: 0, synchronousReads: 0 };
  const { loss, weights: trained } = await trainer.train(job);
  const onGpu = { ...counts, loss, backend: trainer.backend };
  const onWasm = await (await createTrainer(spec)).train(job);
  const distance = (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));
  return {
    ...onGpu,
    lossOnWasm: onWasm.loss,
    gap: distance(trained, onWasm.weights) / distance(trained, weights),
  };
}
