// Builds the model that a run starts from. That takes TensorFlow.js, and as long as the model is large.

import { type Checkpoint, firstCheckpoint } from '@tabflock/core';
import { modelHash } from '@tabflock/host/model-hash';
import { handOver, serveThread } from '@tabflock/host/threads';
import { createTrainer } from '@tabflock/training';
import { pipelineOf } from '../runs/pipeline.ts';
import type { RunDefinition } from '../store/store.ts';

export interface FirstModelService {
  build(definition: RunDefinition, base?: Uint8Array): Promise<{ checkpoint: Checkpoint; modelHash: string }>;
}

serveThread(
  (): FirstModelService => ({
    async build(definition, base) {
      const { model, layout, config } = definition;
      const trainer = await createTrainer({ ...model, base });
      const first = trainer.firstWeights(config.seed);
      const checkpoint = firstCheckpoint(pipelineOf(definition), layout, config.seed, first);
      return handOver({ checkpoint, modelHash: modelHash(checkpoint.weights) });
    },
  }),
);
