import { EXACT, RELAXED } from '../generated/modules.ts';

type Routine =
  | 'addPatches'
  | 'channelCovariance'
  | 'channelMoments'
  | 'channelSum'
  | 'copyBlocks'
  | 'denseProduct'
  | 'depthwisePass'
  | 'extremePool'
  | 'fillGrid'
  | 'normalise'
  | 'poolGradient'
  | 'reluGradient'
  | 'segmentSum'
  | 'softmaxCrossEntropy'
  | 'sparseProduct'
  | 'tiledPoolGradient'
  | 'transpose'
  | 'listedDots'
  | 'listProduct'
  | 'copyGrid'
  | 'packSigns'
  | 'putAt'
  | 'takeAt'
  | 'twoOfFourAcross'
  | 'twoOfFourDown'
  | 'unpackSigns'
  | 'routedStep'
  | 'routedStepBack';

/** The exports of ../assembly, where their parameters are described. */
export interface Native extends Record<Routine, (...args: number[]) => void> {
  shareOfZeros(values: number, count: number): number;
  LISTS_BYTES: WebAssembly.Global;
}

const decode = (base64: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

/** Relaxed SIMD fuses multiply and add on some processors only, so its results differ between devices. */
export async function loadNative(memory: WebAssembly.Memory, allowRelaxed: boolean): Promise<Native> {
  const relaxed = allowRelaxed && WebAssembly.validate(decode(RELAXED));
  const { instance } = await WebAssembly.instantiate(decode(relaxed ? RELAXED : EXACT), { env: { memory } });
  return instance.exports as unknown as Native;
}
