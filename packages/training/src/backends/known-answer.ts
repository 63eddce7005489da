// Drivers and engines have bugs that give wrong numbers without an error. One training step of a small
// network with every kind of layer shows them before they reach a run.

import { formula as f, initialWeights, type ModelSpec, unitAt } from '@tabflock/core';
import { NetworkTrainer } from '../loop/network-trainer.ts';
import { planModel } from '../models/built-in.ts';
import { stackNetwork } from '../models/stack-network.ts';
import type { Runtime } from './runtime.ts';

// TensorFlow.js keeps tensors of under 1,000 elements off the GPU, so the check cannot be smaller.
const SPEC: ModelSpec = { name: 'cnn-bn', shape: [8, 8, 4], classes: ['a', 'b', 'c'] };
const LABELS = Int32Array.of(0, 1, 2, 0, 1, 2, 0, 1);

/** From our WebAssembly path, which the tests hold to TensorFlow.js's `cpu` backend. */
const KNOWN_ANSWER: Record<string, number> = {
  loss: 1.599,
  'conv1/kernel': 0.2217,
  'conv2/kernel': 0.1781,
  'dense1/kernel': -0.331,
  'dense2/kernel': -0.136,
  'norm1/variance': 0.1165,
  'norm2/variance': -0.08505,
};
const TOLERANCE = 0.01;

/** The loss, and how far a step moves each kernel along a fixed direction that it cannot match by luck. */
async function answerOf(runtime: Runtime): Promise<Record<string, number>> {
  const plan = planModel(SPEC);
  const start = initialWeights(plan.layout, 1);
  const features = Float32Array.from({ length: LABELS.length * 8 * 8 * 4 }, (_, i) => unitAt(2, i));
  const step = f.mul(f.vector('gradient'), f.random('rate'));
  const { weights, loss } = await new NetworkTrainer(stackNetwork(plan), runtime).train({
    weights: start,
    data: { ...SPEC, features, labels: LABELS },
    batches: [Uint32Array.from(LABELS.keys())],
    program: {
      vectors: {},
      inputs: () => ({ scalars: {}, keys: { rate: 3 } }),
      update: [{ target: 'weights', value: f.sub(f.vector('weights'), step) }],
    },
  });
  const answer: Record<string, number> = { loss };
  for (const { name, role, offset, size } of plan.layout.tensors) {
    if (role !== 'kernel' && role !== 'variance') continue;
    answer[name] = 0;
    for (let i = offset; i < offset + size; i++)
      answer[name] += (weights[i] - start[i]) * (unitAt(4, i) - 0.5);
  }
  return answer;
}

/** What is wrong with the runtime's answer, if anything. */
export async function faultOf(runtime: Runtime): Promise<string | undefined> {
  const answer = await answerOf(runtime);
  for (const [name, expected] of Object.entries(KNOWN_ANSWER)) {
    const isClose = Math.abs(answer[name] - expected) <= TOLERANCE * Math.abs(expected);
    if (!isClose) return `${name} came out as ${answer[name].toPrecision(4)} instead of ${expected}`;
  }
  return undefined;
}
