export type { Splits } from './idx-folder.ts';
export { partition } from './partition.ts';
export { BUILT_IN_SOURCES, dealOut, type RunData, readSource } from './source.ts';
export { decodeText } from './text.ts';
