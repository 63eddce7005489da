// What a session needs before it can train: its examples and a trainer.

import {
  type Briefing,
  type Dataset,
  holdBackShare,
  InputError,
  isBuiltInModel,
  type ModelSpec,
  type Trainer,
} from '@tabflock/core';
import { isRevealing } from '@tabflock/methods';
import type { HttpLink } from './http/http-link.ts';
import { fitToRun } from './own-data.ts';

export interface PrepareOptions {
  /** The session does not dispose of the trainer, so several may share one. */
  createTrainer(model: ModelSpec, batchSize: number): Promise<Trainer>;
  /** Its own examples. Without them it trains on a shard that the coordinator serves. */
  data?: Dataset;
  /** Its owner's consent to a method that uploads something of each of those. */
  shareFeatures?: boolean;
}

export interface Resources {
  briefing: Briefing;
  trainer: Trainer;
  train: Dataset;
  /** What it has held back of its own examples, if any. */
  test?: Dataset;
}

export async function prepare(
  briefing: Briefing,
  options: PrepareOptions,
  http: HttpLink,
  signal: AbortSignal,
): Promise<Resources> {
  const { model, holdBack } = briefing;
  if (options.data && isRevealing(briefing.recipe) && !options.shareFeatures) {
    throw new InputError(
      "this run uploads every example's label and features, from which it can largely be rebuilt; " +
        'to agree, pass --share-features, or shareFeatures to the SDK',
    );
  }
  const makeTrainer = async (): Promise<Trainer> =>
    options.createTrainer(
      isBuiltInModel(model.name) ? model : { ...model, base: await http.base(signal) },
      briefing.local.batchSize,
    );
  const [data, trainer] = await Promise.all([
    options.data ? fitToRun(options.data, model) : http.shard(model, signal),
    makeTrainer(),
  ]);
  if (!options.data || holdBack === undefined) return { briefing, trainer, train: data };
  const { train, test } = holdBackShare(data, holdBack, briefing.byClass);
  return { briefing, trainer, train, test: test.labels.length > 0 ? test : undefined };
}
