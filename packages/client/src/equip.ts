// What a session needs before it can train: its examples and a trainer.

import {
  type Briefing,
  type Dataset,
  holdBackShare,
  isBuiltInModel,
  type ModelSpec,
  type Trainer,
} from '@tabflock/core';
import type { HttpLink } from './http-link.ts';
import { fitToRun } from './own-data.ts';

export interface EquipOptions {
  /** The session does not dispose of the trainer, so several may share one. */
  createTrainer(model: ModelSpec): Promise<Trainer>;
  /** Its own examples. Without them it trains on a shard that the coordinator serves. */
  data?: Dataset;
}

export interface Kit {
  briefing: Briefing;
  trainer: Trainer;
  train: Dataset;
  /** What it has held back of its own examples, if any. */
  test?: Dataset;
}

export async function equip(
  briefing: Briefing,
  options: EquipOptions,
  http: HttpLink,
  signal: AbortSignal,
): Promise<Kit> {
  const { model, holdBack } = briefing;
  const makeTrainer = async (): Promise<Trainer> =>
    options.createTrainer(isBuiltInModel(model.name) ? model : { ...model, base: await http.base(signal) });
  const [data, trainer] = await Promise.all([
    options.data ? fitToRun(options.data, model) : http.shard(model, signal),
    makeTrainer(),
  ]);
  if (!options.data || holdBack === undefined) return { briefing, trainer, train: data };
  const { train, test } = holdBackShare(data, holdBack);
  return { briefing, trainer, train, test: test.labels.length > 0 ? test : undefined };
}
