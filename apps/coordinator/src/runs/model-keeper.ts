import {
  type Aggregation,
  type Checkpoint,
  GlobalModel,
  type RoundResult,
  type Sender,
} from '@tabflock/core';
import { handOver, modelHash } from '@tabflock/node';
import type { RunDefinition } from '../store/store.ts';
import { pipelineOf } from './pipeline.ts';

export interface ModelSetup {
  definition: RunDefinition;
  checkpoint: Checkpoint;
}

export interface Aggregated extends RoundResult {
  checkpoint: Checkpoint;
  /** A second copy, for the evaluation. */
  weights: Float32Array;
  modelHash: string;
}

/** A run's global model, in a thread of its own. Calls cross in the post, so each names its round. */
export class ModelKeeper {
  private readonly model: GlobalModel;

  constructor({ definition, checkpoint }: ModelSetup) {
    this.model = new GlobalModel(pipelineOf(definition), definition.layout, checkpoint);
  }

  /** Null once the round is over. */
  download(round: number, held: number | null): Uint8Array | null {
    return this.isOpen(round) ? this.model.download(held) : null;
  }

  receive(round: number, sender: Sender, bytes: Uint8Array): void {
    if (this.isOpen(round)) this.model.receive(sender, bytes);
  }

  aggregate(aggregation: Aggregation): Aggregated {
    const result = this.model.aggregate(aggregation);
    const { checkpoint } = this.model;
    // Copied here, so that the main thread only passes them on.
    const copies = { checkpoint: structuredClone(checkpoint), weights: checkpoint.weights.slice() };
    return handOver({ ...result, ...copies, modelHash: modelHash(checkpoint.weights) });
  }

  private isOpen(round: number): boolean {
    return round === this.model.checkpoint.version + 1;
  }
}
