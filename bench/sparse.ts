// A whole training step under each method that thins its model, beside the dense model: time and peak memory.

import { drawBatches, firstCheckpoint, parseRunConfig, stepProgram, takeExamples } from '@tabflock/core';
import { readSource } from '@tabflock/data';
import { buildPipeline, resolveMethod, variantOf } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import * as tf from '@tensorflow/tfjs-core';
import { figure, interleaved, millisecondsOf, printTable } from './measure.ts';

/** A client's round in the examples. Setting up its lists counts as part of it. */
const STEPS = 19;
const PRUNED = { name: 'sparseprop', pruneFrom: 0, pruneUntil: 0, threshold: 'layer' };

const CASES = [
  ['wide-mlp', { name: 'rigl', sparsity: 0.95 }],
  ['mlp', 'rigl'],
  ['mlp', PRUNED],
  ['wide-mlp', 'shuffled-blocks'],
  ['mlp', 'shuffled-blocks'],
  ['mlp', 'neurotrails'],
  ['mlp', 'd-gating'],
  ['cnn-bn', 'sparseopt'],
  ['cnn', 'fedmef'],
  ['cnn', 'fully-sparse-training'],
  ['cnn', { name: 'fully-sparse-training', masks: 'none' }],
  ['cnn', 'feddrop'],
  ['wide-cnn', 'feddrop'],
  ['mlp', 'ds-rnn', { name: 'ds-rnn', sparsity: 0 }],
];

async function roundOf(model, method, data) {
  const config = parseRunConfig({ data: 'mnist', model, method, local: { steps: STEPS } });
  const recipe = resolveMethod(config);
  const trainer = await createTrainer({ name: model, ...data, variant: variantOf(recipe) });
  const { layout } = trainer;
  const pipeline = buildPipeline(recipe, { ...config, layout });
  const checkpoint = firstCheckpoint(pipeline, layout, 1);
  const start = checkpoint.weights.subarray(0, layout.trainable);
  const round = {
    round: 1,
    client: 0,
    start,
    brief: pipeline.upload.open(checkpoint.upload, { round: 1, start }).brief,
  };
  const batches = drawBatches(data.labels.length, config.local, 1);
  return async () => {
    const program = stepProgram(pipeline.localRule.plan(round), config.local, {
      round: 1,
      size: layout.trainable,
    });
    return trainer.train({
      weights: checkpoint.weights,
      data,
      batches,
      program,
      structure: await pipeline.upload.structure?.(round),
    });
  };
}

/** The most that the tensors hold at once, each piece of memory counted once. A kernel's own scratch is not in it. */
async function peakBytes(work) {
  const backend = tf.backend();
  const held = () => {
    const sizes = new Map();
    for (const { memoryOffset, shape } of live) sizes.set(memoryOffset, 4 * tf.util.sizeFromShape(shape));
    return [...sizes.values()].reduce((sum, size) => sum + size, 0);
  };
  const live = new Set();
  const { set, delete: remove } = backend.dataIdMap;
  let peak = 0;
  backend.dataIdMap.set = (id, data) => {
    live.add(data);
    peak = Math.max(peak, held());
    return set.call(backend.dataIdMap, id, data);
  };
  backend.dataIdMap.delete = (id) =>
    live.delete(backend.dataIdMap.get(id)) && remove.call(backend.dataIdMap, id);
  await work();
  Object.assign(backend.dataIdMap, { set, delete: remove });
  return peak;
}

export async function run(names) {
  const data = takeExamples((await readSource('mnist')).train, [...Array(32 * STEPS).keys()]);
  const rows = [];
  for (const [model, method, twin = 'fedavg'] of CASES) {
    if (names.length > 0 && !names.includes(method.name ?? method)) continue;
    const rounds = [await roundOf(model, twin, data), await roundOf(model, method, data)];
    const [dense, ours] = await interleaved(
      rounds.map((round) => () => millisecondsOf(round)),
      7,
    );
    const peaks = [await peakBytes(rounds[0]), await peakBytes(rounds[1])];
    rows.push([
      JSON.stringify(method),
      model,
      ...[dense / STEPS, ours / STEPS, dense / ours, ...peaks.map((bytes) => bytes / 1e6)].map(figure),
    ]);
  }
  printTable(
    'A step of 32 examples',
    ['Method', 'Model', 'Dense, ms', 'Its own, ms', 'Speed-up', 'Dense peak, MB', 'Its peak, MB'],
    rows,
  );
}
