export { Heap } from './heap.ts';
export { installKernels } from './install.ts';
export * from './names.ts';
