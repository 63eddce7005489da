export { buildPipeline } from './build-pipeline.ts';
export { describeRecipe, listMethods } from './describe.ts';
export { type QsflSetting, type QsflSpace, shortlistSettings } from './qsfl/setting-search.ts';
export { resolveMethod } from './resolve-method.ts';
