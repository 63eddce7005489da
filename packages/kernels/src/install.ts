import * as tf from '@tensorflow/tfjs-core';
import { blockForward, blockInputGradient, blockWeightGradient } from './blocks.ts';
import { conv, convFilterGradient, convInputGradient } from './conv.ts';
import { depthwise, depthwiseFilterGradient, depthwiseInputGradient } from './depthwise.ts';
import * as fused from './fused.ts';
import type { Heap } from './heap.ts';
import { listForward, listInputGradient, listWeightGradient } from './lists.ts';
import { matMul } from './matmul.ts';
import * as names from './names.ts';
import { loadNative } from './native.ts';
import * as pick from './pick.ts';
import { maxPool, maxPoolGradient } from './pool.ts';
import { identity, segmentSum, slice } from './rearrange.ts';
import { routed, routedGradient } from './routed.ts';
import { type Kernel, Workspace, type ZeroSkipping } from './workspace.ts';

const KERNELS: Record<string, Kernel> = {
  [tf.BatchMatMul]: matMul,
  [tf._FusedMatMul]: matMul,
  [tf.Conv2D]: conv,
  [tf.FusedConv2D]: conv,
  [tf.Conv2DBackpropFilter]: convFilterGradient,
  [tf.Conv2DBackpropInput]: convInputGradient,
  [tf.DepthwiseConv2dNative]: depthwise,
  [tf.DepthwiseConv2dNativeBackpropFilter]: depthwiseFilterGradient,
  [tf.DepthwiseConv2dNativeBackpropInput]: depthwiseInputGradient,
  [tf.MaxPool]: maxPool,
  [tf.MaxPoolGrad]: maxPoolGradient,
  [tf.Identity]: identity,
  [tf.Slice]: slice,
  [tf.UnsortedSegmentSum]: segmentSum,
  [names.TAKE]: pick.take,
  [names.SPREAD]: pick.spread,
  [names.TAKE_GRID]: pick.takeGrid,
  [names.SPREAD_GRID]: pick.spreadGrid,
  [names.TWO_OF_FOUR]: pick.twoOfFour,
  [names.PACK_SIGNS]: pick.packSigns,
  [names.UNPACK_SIGNS]: pick.unpackSigns,
  [names.PACK_LARGEST]: pick.packLargest,
  [names.UNPACK_LARGEST]: pick.unpackLargest,
  [names.LISTS.forward]: listForward,
  [names.LISTS.input]: listInputGradient,
  [names.LISTS.weights]: listWeightGradient,
  [names.BLOCKS.forward]: blockForward,
  [names.BLOCKS.input]: blockInputGradient,
  [names.BLOCKS.weights]: blockWeightGradient,
  [names.ROUTED]: routed,
  [names.ROUTED_GRAD]: routedGradient,
  [names.RELU_GRAD]: fused.reluGradient,
  [names.CHANNEL_SUM]: fused.channelSum,
  [names.CHANNEL_MOMENTS]: fused.channelMoments,
  [names.NORMALISE_POOL]: fused.normalisePool,
  [names.NORMALISE_POOL_GRAD]: fused.normalisePoolGradient,
  [names.SOFTMAX_CROSS_ENTROPY]: fused.softmaxCrossEntropy,
};

const stockKernels = new Map<string, tf.KernelConfig | undefined>();

function replace(kernelName: string, kernel: Kernel, space: Workspace): void {
  const registered: tf.KernelConfig | undefined = tf.getKernel(kernelName, 'wasm');
  if (!stockKernels.has(kernelName)) stockKernels.set(kernelName, registered);
  if (registered) tf.unregisterKernel(kernelName, 'wasm');
  const stock = stockKernels.get(kernelName);

  const kernelFunc: tf.KernelFunc = (call) => {
    const inputs = call.inputs as Record<string, tf.TensorInfo>;
    const isEmpty = Object.values(inputs).some((input) => input?.shape.includes(0));
    try {
      const result = (isEmpty ? undefined : kernel(space, inputs, call.attrs)) ?? stock?.kernelFunc(call);
      if (!result) throw new Error(`${kernelName} was given an empty tensor.`);
      return result;
    } finally {
      space.release();
    }
  };
  tf.registerKernel({ ...stock, kernelName, backendName: 'wasm', kernelFunc });
}

/** Puts our kernels in the `wasm` backend that owns `heap`. The result's setting may be changed at any time. */
export async function installKernels(
  heap: Heap,
  { relaxedSimd }: { relaxedSimd: boolean },
): Promise<{ zeroSkipping: ZeroSkipping }> {
  const space = new Workspace(heap, await loadNative(heap.memory, relaxedSimd));
  for (const [name, kernel] of Object.entries(KERNELS)) replace(name, kernel, space);
  return space;
}
