import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { checkedRuntime } from './checked-runtime.ts';
import { chooseBackend } from './choose-backend.ts';
import { faultOf } from './known-answer.ts';

test('without WebGPU the choice is WebAssembly, with the reason', async () => {
  expect(await chooseBackend()).toEqual({
    backend: 'wasm',
    reason: expect.stringContaining('no WebGPU in Node'),
  });
});

test('a forced backend that is missing is an error, not a silent fallback', async () => {
  await expect(chooseBackend('webgpu')).rejects.toThrow('WebGPU cannot be used: there is no WebGPU in Node.');
});

test.each([tf.Conv2DBackpropInput, tf.Conv2DBackpropFilter, tf.MaxPoolGrad, tf.BatchMatMul, tf.MaxPool])(
  'the known-answer check notices a %s that is a little off',
  async (name) => {
    const runtime = await checkedRuntime('wasm');
    const config = tf.getKernel(name, 'wasm');
    const sound = config.kernelFunc;
    config.kernelFunc = (call) => {
      const output = sound(call);
      const values = call.backend.typedArrayFromHeap(output);
      values.set(values.map((value) => value * 1.05));
      return output;
    };
    const fault = await faultOf(runtime);
    config.kernelFunc = sound;
    expect(fault).toMatch(/came out as/);
    expect(await faultOf(runtime)).toBeUndefined();
  },
);
