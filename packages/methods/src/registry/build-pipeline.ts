import type {
  LocalRule,
  ModelVariant,
  Pipeline,
  Recipe,
  StageContext,
  StageKind,
  StageSetting,
} from '@tabflock/core';
import { stackRules } from '../stages/stack-rules.ts';
import { completeOptions, findStage, forEachKind } from './registry.ts';

export function buildPipeline(recipe: Recipe, context: StageContext): Pipeline {
  const build = (kind: StageKind, { name, options }: StageSetting): Pipeline[StageKind] => {
    const stage = findStage(kind, name);
    // A recipe comes from the store or the network, so its options are checked again.
    const checked = completeOptions(stage, options, context.clientsPerRound);
    return stage.create(checked, { ...context, pipeline: () => pipeline });
  };
  // The casts hold because `findStage` returns only stages of the kind asked for.
  const pipeline = forEachKind((kind) => build(kind, recipe.stages[kind])) as Pipeline;
  for (const rule of recipe.furtherRules ?? []) {
    pipeline.localRule = stackRules(pipeline.localRule, build('localRule', rule) as LocalRule);
  }
  return pipeline;
}

export function variantOf({ stages: { network } }: Recipe): ModelVariant | undefined {
  return findStage('network', network.name).variant?.(network.options);
}
