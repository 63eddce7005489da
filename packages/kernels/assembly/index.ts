// AssemblyScript, run on TensorFlow.js's heap: nothing here may allocate or have static data.
// Offsets and strides are in bytes, counts in elements. Any buffer may be read, and any output written,
// up to three floats past its end, unless a function says otherwise.

export { copyBlocks, fillGrid, transpose } from './arrange';
export { channelCovariance, channelMoments, channelSum, normalise, reluGradient } from './channels';
export { denseProduct } from './dense-product';
export { depthwisePass } from './depthwise';
export { listedDots, listProduct } from './lists';
export { copyGrid, packSigns, putAt, takeAt, twoOfFourAcross, twoOfFourDown, unpackSigns } from './pick';
export { extremePool, poolGradient, tiledPoolGradient } from './pool';
export { routedStep, routedStepBack } from './routed-cell';
export { addPatches, segmentSum } from './scatter';
export { softmaxCrossEntropy } from './softmax';
export { LISTS_BYTES, shareOfZeros, sparseProduct } from './sparse-product';
