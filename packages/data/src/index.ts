export { decodePicture } from './disk-files.ts';
export { partition } from './partition.ts';
export { partitionSource, type RunData } from './partition-source.ts';
export { BUILT_IN_SOURCES, factsOf, kindAt, readModelFiles, readSource } from './source.ts';
export type { Splits } from './splits.ts';
export { readTextFile } from './text.ts';
