import { type Privacy, type Recipe, type RunConfig, STAGE_KINDS } from '@tabflock/core';
import { findStage } from './registry.ts';

type Run = { recipe: Recipe; config: Pick<RunConfig, 'clientsPerRound' | 'minClients'> };

/** What the stage that adds noise promises, if there is one. */
export function privacyOf({ recipe: { stages }, config }: Run): Privacy | undefined {
  return STAGE_KINDS.map((kind) =>
    findStage(kind, stages[kind].name).privacy?.(stages[kind].options, { ...config, stages }),
  ).find(Boolean);
}

/** The run as it is played: it ends early where its budget does. */
export function withinBudget(config: RunConfig, privacy?: Privacy): RunConfig {
  return { ...config, rounds: Math.min(config.rounds, privacy?.rounds ?? config.rounds) };
}
