import { type TensorInfo, util } from '@tensorflow/tfjs-core';
import { type Finish, plainFinish } from './product.ts';
import type { Workspace } from './workspace.ts';

/** The bias and activation of a fused kernel, or nothing if they are not ones that a product can apply. */
export function fusedFinish(
  space: Workspace,
  width: number,
  bias: TensorInfo | undefined,
  activation = 'linear',
): Finish | undefined {
  if (activation !== 'linear' && activation !== 'relu') return undefined;
  if (bias && (bias.shape.at(-1) !== width || util.sizeFromShape(bias.shape) !== width)) return undefined;
  const floor = activation === 'relu' ? 0 : -Infinity;
  return { bias: bias ? space.at(bias) : plainFinish(space, width).bias, floor };
}
