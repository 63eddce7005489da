export { countOwners, dealOut, type RunData } from './deal-out.ts';
export { partition } from './partition.ts';
export { BUILT_IN_SOURCES, readSource } from './source.ts';
export type { Splits } from './splits.ts';
export { readTextFile } from './text.ts';
