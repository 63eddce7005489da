export { type QsflSetting, type QsflSpace, shortlistSettings } from './algorithms/qsfl/setting-search.ts';
export { buildPipeline, variantOf } from './registry/build-pipeline.ts';
export { describeRecipe, isRevealing, listMethods } from './registry/describe.ts';
export { methodSchema } from './registry/method-schema.ts';
export { briefingAt } from './registry/older-clients.ts';
export { type MethodPlugin, type Plugin, registerPlugin } from './registry/plugins.ts';
export { privacyOf, withinBudget } from './registry/privacy-of.ts';
export { missingStages, withEveryKind } from './registry/recipe-stages.ts';
export { resolveMethod, withMethodDefaults } from './registry/resolve-method.ts';
