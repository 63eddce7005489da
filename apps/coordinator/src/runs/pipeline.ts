import type { Pipeline } from '@tabflock/core';
import { buildPipeline } from '@tabflock/methods';
import type { RunDefinition } from '../store/store.ts';

export function pipelineOf({
  recipe,
  layout,
  config,
}: Pick<RunDefinition, 'recipe' | 'layout' | 'config'>): Pipeline {
  return buildPipeline(recipe, { layout, seed: config.seed, clientsPerRound: config.clientsPerRound });
}
