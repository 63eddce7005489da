import type { Pipeline, Recipe, StageContext } from '@tabflock/core';
import { completeOptions, findStage, forEachKind } from './registry.ts';

export function buildPipeline(recipe: Recipe, context: StageContext): Pipeline {
  // The cast holds because `findStage` returns only stages of the kind asked for.
  return forEachKind((kind) => {
    const { name, options } = recipe.stages[kind];
    const stage = findStage(kind, name);
    // A recipe comes from the store or the network, so its options are checked again.
    return stage.create(completeOptions(stage, options, context.clientsPerRound), context);
  }) as Pipeline;
}
