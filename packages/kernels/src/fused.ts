// The kernels that names.ts describes.

import { type TensorInfo, util } from '@tensorflow/tfjs-core';
import { BLOCK_POOL } from './names.ts';
import { Pool } from './pool.ts';
import type { Kernel, Workspace } from './workspace.ts';

function rowsAndChannels({ shape }: TensorInfo): [number, number] {
  return [util.sizeFromShape(shape.slice(0, -1)), shape[shape.length - 1]];
}

const addresses = (space: Workspace, tensors: TensorInfo[]): number[] =>
  tensors.map((tensor) => space.at(tensor));

export const reluGradient: Kernel = (space, { dy, y }) => {
  const dx = space.heap.output(y.shape);
  space.native.reluGradient(...addresses(space, [dx, dy, y]), util.sizeFromShape(y.shape));
  return dx;
};

export const channelSum: Kernel = (space, { x }) => {
  const sums = space.heap.output(x.shape.slice(-1));
  space.native.channelSum(...addresses(space, [sums, x]), ...rowsAndChannels(x));
  return sums;
};

export const channelMoments: Kernel = (space, { x }) => {
  const moments = [x.shape.slice(-1), x.shape.slice(-1)].map((shape) => space.heap.output(shape));
  space.native.channelMoments(...addresses(space, [...moments, x]), ...rowsAndChannels(x));
  return moments;
};

/** Normalising keeps or reverses the order within a channel, so only the pooled values need it. */
export const normalisePool: Kernel = (space, { x, mean, factor, shift }) => {
  const picked = new Pool(space, x, BLOCK_POOL).extremes(space.at(factor));
  const y = space.heap.output(picked.shape);
  space.native.normalise(...addresses(space, [y, picked, mean, factor, shift]), ...rowsAndChannels(y), 0);
  return [y, picked];
};

/**
 * With x̂ the normalised input: dx = scale / deviation · (dz − mean(dz) − x̂ · mean(dz · x̂)). dz is zero
 * wherever the pool did not pick, so both means come from the pooled values, and the rest is a line in x.
 */
export const normalisePoolGradient: Kernel = (space, { dy, y, picked, x, mean, inverseDeviation, scale }) => {
  const { heap, native } = space;
  const [rows, channels] = rowsAndChannels(y);
  const [count] = rowsAndChannels(x);
  const dz = space.borrow(rows * channels);
  const [dScale, dShift] = [heap.output([channels]), heap.output([channels])];
  native.reluGradient(dz, space.at(dy), space.at(y), rows * channels);
  native.channelSum(space.at(dShift), dz, rows, channels);
  native.channelCovariance(space.at(dScale), dz, space.at(picked), space.at(mean), rows, channels);

  const [zeros, factors, slopes, levels] = Array.from({ length: 4 }, () => space.filled(channels, 0));
  const given = addresses(space, [mean, inverseDeviation, scale, dShift, dScale]);
  const [means, inverses, scales, dShifts, dScales, factor, slope, level] = [
    ...given,
    factors,
    slopes,
    levels,
  ].map((address) => heap.floats(address, channels));
  for (let c = 0; c < channels; c++) {
    dScales[c] *= inverses[c];
    factor[c] = scales[c] * inverses[c];
    slope[c] = (-factor[c] * inverses[c] * dScales[c]) / count;
    level[c] = (-factor[c] * dShifts[c]) / count - slope[c] * means[c];
  }
  const scaled = space.borrow(rows * channels);
  native.normalise(scaled, dz, zeros, factors, zeros, rows, channels, -Infinity);
  const dx = new Pool(space, x, BLOCK_POOL).gradient(space.at(picked), scaled, { slopes, levels });
  return [dx, dScale, dShift];
};

export const softmaxCrossEntropy: Kernel = (space, { logits, targets }) => {
  const results = [[], logits.shape].map((shape) => space.heap.output(shape));
  space.native.softmaxCrossEntropy(
    ...addresses(space, [...results, logits, targets]),
    ...rowsAndChannels(logits),
  );
  return results;
};
