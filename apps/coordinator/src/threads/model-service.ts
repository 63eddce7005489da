import {
  type Aggregation,
  type Checkpoint,
  GlobalModel,
  type Pipeline,
  type RoundResult,
  type ScreenedUpdate,
  type ScreenSetup,
  type Sender,
} from '@tabflock/core';
import { modelHash } from '@tabflock/host/model-hash';
import { handOver } from '@tabflock/host/threads';
import type { RunDefinition } from '../store/store.ts';

export interface ModelSetup {
  definition: RunDefinition;
  checkpoint: Checkpoint;
  guard: ScreenSetup;
  rollbacks?: number;
}

export interface Aggregated extends RoundResult {
  checkpoint: Checkpoint;
  /** A second copy, for the evaluation. */
  weights: Float32Array;
  modelHash: string;
}

/** Copied in the thread that made them, so that the main thread only passes them on. */
export function copiesOf(checkpoint: Checkpoint): Omit<Aggregated, keyof RoundResult> {
  return {
    checkpoint: structuredClone(checkpoint),
    weights: checkpoint.weights.slice(),
    modelHash: modelHash(checkpoint.weights),
  };
}

/** A run's global model, in a thread of its own. A call may arrive after its round has closed, so each names its round. */
export class ModelService {
  private readonly model: GlobalModel;

  constructor({ definition, checkpoint, guard }: ModelSetup, pipeline: Pipeline) {
    this.model = new GlobalModel(pipeline, definition.layout, checkpoint, guard);
  }

  /** Null once the round is over. */
  download(round: number, held: number | null): Uint8Array | null {
    return this.isOpen(round) ? this.model.download(held) : null;
  }

  receive(round: number, sender: Sender, bytes: Uint8Array): void {
    if (this.isOpen(round)) this.model.receive(sender, bytes);
  }

  screen(round: Parameters<GlobalModel['screen']>[0]): ScreenedUpdate[] {
    return this.model.screen(round);
  }

  aggregate(aggregation: Aggregation): Aggregated {
    const result = this.model.aggregate(aggregation);
    return handOver({ ...result, ...copiesOf(this.model.checkpoint) });
  }

  private isOpen(round: number): boolean {
    return round === this.model.checkpoint.version + 1;
  }
}
