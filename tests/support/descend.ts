// A client's real step program on the real WebAssembly runtime, with a gradient that the test works out.

import { buildLayout, parseRunConfig, stepProgram } from '@tabflock/core';
import { buildPipeline, resolveMethod } from '@tabflock/methods';
import * as tf from '@tensorflow/tfjs-core';
import { checkedRuntime } from '../../packages/training/src/backends/checked-runtime.ts';
import { compute } from '../../packages/training/src/backends/runtime.ts';
import { lowerStatement, ProgramVectors } from '../../packages/training/src/loop/program-vectors.ts';

const runtime = await checkedRuntime('wasm');

/** The weights after `steps`. By default the loss is ½x², whose gradient is x. */
export function descend({
  start,
  steps,
  local,
  method = 'fedavg',
  round = 1,
  brief = new Uint8Array(0),
  gradient = (weights, _step) => weights,
  layout = buildLayout([{ name: 'only/kernel', role: 'kernel', shape: [start.length] }]),
}) {
  const config = parseRunConfig({ data: 'none', method, local });
  const { localRule } = buildPipeline(resolveMethod(config), { ...config, layout });
  const weights = Float32Array.from(start);
  const plan = localRule.plan({ round, client: 0, start: weights, brief });
  const program = stepProgram(plan, config.local, { round, size: weights.length });
  const statements = program.update.map(lowerStatement);
  const vectors = new ProgramVectors(runtime, weights.length);
  const set = (name, values) =>
    compute(runtime, () => vectors.set(name, tf.tensor1d(Float32Array.from(values))));
  const read = () => [...vectors.get('weights').dataSync()];
  for (const [name, values] of Object.entries({ ...program.vectors, weights })) set(name, values);
  for (let step = 1; step <= steps; step++) {
    set('gradient', gradient(read(), step));
    const inputs = program.inputs(step, steps);
    compute(runtime, () => {
      for (const statement of statements) {
        if (statement.when?.(step, steps) ?? true) vectors.execute(statement, inputs);
      }
    });
  }
  const result = read();
  vectors.dispose();
  return result;
}

export function gaussian(random) {
  return Math.sqrt(-2 * Math.log(1 - random.unit())) * Math.cos(2 * Math.PI * random.unit());
}
