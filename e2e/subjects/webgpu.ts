// Runs in Chromium: trains on WebGPU while counting what is asked of the device.

import { firstCheckpoint, parseRunConfig, stepProgram } from '@tabflock/core';
import { buildPipeline, resolveMethod, variantOf } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { batchesOf, specOf, syntheticData } from '../../packages/training/src/testing/synthetic.ts';

let counts = {};

function startCounting() {
  counts = { readBacks: 0, shaders: 0, dispatches: 0, bytesSent: 0, synchronousReads: 0 };
}

const distance = (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - (b[i] ?? 0)) ** 2, 0));
const numbersIn = (value) => {
  if (ArrayBuffer.isView(value)) return Array.from(value);
  return typeof value === 'object' && value ? Object.values(value).flatMap(numbersIn) : [Number(value)];
};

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

export const modelBytes = (await createTrainer(specOf('cnn-bn', [8, 8, 1], 3), 'webgpu')).layout.size * 4;

/** One call of a trainer's `method` other than `train`. */
export async function call(method, model, rows, classCount) {
  const spec = specOf(model, [8, 8, 1], classCount);
  const data = syntheticData(spec, rows);
  const given = { evaluate: [data], probe: [data, batchesOf(rows, rows)[0]] }[method] ?? [data.features];
  const [gpu, wasm] = [await createTrainer(spec, 'webgpu'), await createTrainer(spec)];
  const on = async (trainer) => numbersIn(await trainer[method](trainer.firstWeights(1), ...given));
  startCounting();
  const [actual, expected] = [await on(gpu), await on(wasm)];
  return { ...counts, backend: gpu.backend, gap: distance(expected, actual) / distance(expected, []) };
}

export async function round(method, steps, local = {}, model = 'cnn-bn') {
  const config = parseRunConfig({ data: 'mnist', method, local });
  const recipe = resolveMethod(config);
  const spec = { ...specOf(model, [8, 8, 1], 3), variant: variantOf(recipe) };
  const trainer = await createTrainer(spec, 'webgpu');
  const { layout } = trainer;
  const pipeline = buildPipeline(recipe, { layout, seed: 1, clientsPerRound: 1 });
  const { weights, upload } = firstCheckpoint(pipeline, layout, 1);
  const opening = { round: steps, start: weights.subarray(0, layout.trainable) };
  const turn = { ...opening, client: 0, brief: pipeline.upload.open(upload, opening).brief };
  const job = {
    weights,
    data: syntheticData(spec, 8),
    batches: batchesOf(8, 8, steps),
    program: stepProgram(pipeline.localRule.plan(turn), config.local, { round: 1, size: layout.trainable }),
    structure: await pipeline.upload.structure?.(turn),
  };
  startCounting();
  const { loss, weights: trained } = await trainer.train(job);
  const onGpu = { ...counts, loss, backend: trainer.backend };
  const onWasm = await (await createTrainer(spec)).train(job);
  return {
    ...onGpu,
    lossOnWasm: onWasm.loss,
    gap: distance(trained, onWasm.weights) / distance(trained, weights),
  };
}
