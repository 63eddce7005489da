import type { Privacy, Recipe, RunConfig } from '@tabflock/core';
import { loadedStages } from './recipe-stages.ts';

type Run = { recipe: Recipe; config: Pick<RunConfig, 'clientsPerRound' | 'minClients'> };

/**
 * The differential privacy that a run gives, if one of its stages adds noise. Rounds that were undone have been
 * released all the same, so they stay spent.
 */
export function privacyOf({ recipe, config }: Run, undoneRounds = 0): Privacy | undefined {
  const privacy = loadedStages(recipe)
    .map(({ stage, options }) => stage.privacy?.(options, { ...config, stages: recipe.stages }))
    .find(Boolean);
  return (
    privacy && {
      ...privacy,
      rounds: privacy.rounds - undoneRounds,
      epsilonAfter: (rounds) => privacy.epsilonAfter(rounds + undoneRounds),
    }
  );
}

/** Caps `rounds` at the number that the privacy budget allows. */
export function withinBudget(config: RunConfig, privacy?: Privacy): RunConfig {
  return { ...config, rounds: Math.min(config.rounds, privacy?.rounds ?? config.rounds) };
}
