import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { checkedRuntime } from './checked-runtime.ts';
import { faultOf } from './known-answer.ts';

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
