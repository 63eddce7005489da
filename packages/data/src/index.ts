export { decodeImage } from './disk-files.ts';
export { readModelFiles } from './model-files.ts';
export { partition } from './partition.ts';
export { partitionSource, type RunData } from './partition-source.ts';
export { BUILT_IN_SOURCES } from './scan.ts';
export { bySchema, factsOf, readSource, Source, type SourceSnapshot } from './source.ts';
export type { Splits } from './splits.ts';
export { readTextFile } from './text.ts';
