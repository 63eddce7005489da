// What a plugin is handed. Each tool is public for good, and has a row in docs/reference/plugins.md.

import {
  type ByteWriter,
  drawBatches,
  formula,
  InputError,
  type LocalRule,
  type ReplicaTools,
  startFrame,
  stepProgram,
  streamKey,
  type TrainingJob,
  WireError,
} from '@tabflock/core';
import { z } from 'zod';
import { codedUpload } from '../stages/codec.ts';
import { defineStage } from './definition.ts';
import { definePreset } from './plugin-preset.ts';

interface LocalWork {
  /** The whole model to start from. */
  weights: Float32Array;
  /** Counted from 1. It sets the decay of the learning rate. */
  round: number;
  /** Gives different batches to the jobs of one client in one round. */
  turn?: number;
  rule?: LocalRule;
}

/** A job for `trainer.train` that follows the run's `local` settings, with batches drawn from the seed. */
function localJob(
  { client, briefing: { local, seed }, data, trainer }: ReplicaTools,
  { weights, round, turn = 0, rule }: LocalWork,
): TrainingJob {
  if (!Number.isInteger(round)) throw new InputError('localJob needs round, a whole number');
  const size = trainer.layout.trainable;
  const plan = rule?.plan({ round, client, start: weights.subarray(0, size), brief: new Uint8Array(0) });
  return {
    weights,
    data,
    batches: drawBatches(data.labels.length, local, streamKey(seed, 'batches', round, client, turn)),
    program: stepProgram(plan ?? {}, local, { round, size }),
  };
}

/** Starts a hub's answer. The other kinds of frame are private. */
function startHubFrame(kind: 'letter'): ByteWriter {
  if (kind !== 'letter') throw new InputError("a hub's answer starts with startFrame('letter')");
  return startFrame(kind);
}

export const PLUGIN_TOOLS = {
  z,
  formula,
  defineStage,
  definePreset,
  codedUpload,
  localJob,
  startFrame: startHubFrame,
  WireError,
};
