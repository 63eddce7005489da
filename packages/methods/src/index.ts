export { buildPipeline, variantOf } from './build-pipeline.ts';
export { describeRecipe, isRevealing, listMethods } from './describe.ts';
export { methodSchema } from './method-schema.ts';
export { type Plugin, registerPlugin } from './plugins.ts';
export { privacyOf, withinBudget } from './privacy-of.ts';
export { type QsflSetting, type QsflSpace, shortlistSettings } from './qsfl/setting-search.ts';
export { resolveMethod, withMethodDefaults } from './resolve-method.ts';
