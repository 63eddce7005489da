export { buildPipeline } from './build-pipeline.ts';
export { describeRecipe, listMethods } from './describe.ts';
export { resolveMethod } from './resolve-method.ts';
