// A known-answer test of a backend. Drivers and engines have bugs that give wrong numbers without an error. One
// training step of a small network with every kind of layer shows them before they reach a run.

import { formula as f, initialWeights, unitAt } from '@tabflock/core';
import { NetworkTrainer } from '../loop/network-trainer.ts';
import { type Layer, planStack } from '../models/built-in.ts';
import { stackNetwork } from '../models/stack-network.ts';
import type { Runtime } from './runtime.ts';

// TensorFlow.js keeps tensors of under 1,000 elements off the GPU, so the check cannot be smaller.
const SCHEMA = { shape: [8, 8, 4], classes: ['a', 'b', 'c'] };
const LAYERS: Layer[] = [
  { kind: 'conv', name: 'conv1', filters: 16 },
  { kind: 'pool' },
  { kind: 'conv', name: 'conv2', filters: 32 },
  { kind: 'norm', name: 'norm' },
  { kind: 'flatten' },
  { kind: 'dense', name: 'dense1', units: 64, relu: true },
  { kind: 'dense', name: 'dense2', units: 3, relu: false },
];
const LABELS = Int32Array.of(0, 1, 2, 0, 1, 2, 0, 1);

/** From our WebAssembly path, which the tests hold to TensorFlow.js's `cpu` backend. */
const KNOWN_ANSWER: Record<string, number> = {
  loss: 1.359,
  'conv1/kernel': 0.8838,
  'conv2/kernel': -0.335,
  'dense1/kernel': -1.002,
  'dense2/kernel': 0.198,
  'norm/variance': 0.1396,
};
const TOLERANCE = 0.01;

/** The loss, and how far a step moves each kernel along a fixed direction that it cannot match by luck. */
async function answerOf(runtime: Runtime): Promise<Record<string, number>> {
  const plan = planStack(LAYERS, SCHEMA.shape, SCHEMA.classes.length);
  const start = initialWeights(plan.layout, 1);
  const features = Float32Array.from({ length: LABELS.length * 8 * 8 * 4 }, (_, i) => unitAt(2, i));
  const step = f.mul(f.vector('gradient'), f.random('rate'));
  const { weights, loss } = await new NetworkTrainer(stackNetwork(plan), runtime).train({
    weights: start,
    data: { ...SCHEMA, features, labels: LABELS },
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
