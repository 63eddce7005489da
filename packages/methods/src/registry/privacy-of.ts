import type { Privacy, Recipe, RunConfig } from '@tabflock/core';
import { loadedStages } from './recipe-stages.ts';

type Run = { recipe: Recipe; config: Pick<RunConfig, 'clientsPerRound' | 'minClients'> };

/** The differential privacy that a run gives, if one of its stages adds noise. */
export function privacyOf({ recipe, config }: Run): Privacy | undefined {
  return loadedStages(recipe)
    .map(({ stage, options }) => stage.privacy?.(options, { ...config, stages: recipe.stages }))
    .find(Boolean);
}

/** Caps `rounds` at the number that the privacy budget allows. */
export function withinBudget(config: RunConfig, privacy?: Privacy): RunConfig {
  return { ...config, rounds: Math.min(config.rounds, privacy?.rounds ?? config.rounds) };
}
