// What the page and its worker say to each other.

import type { SessionView } from '@tabflock/client';
import type { Backend, Dataset, ModelSpec } from '@tabflock/core';
import type { Measurement } from '@tabflock/training';

export interface BackendChoice {
  backend: Backend;
  reason: string;
}

export interface Admission {
  run: string;
  secret: string;
  backend: Backend;
  paused: boolean;
}

export interface Prediction {
  probabilities: Float32Array;
  /** Rounds that went into the model that answered. */
  version: number;
}

export interface TrainingWorker {
  chooseBackend(forced?: Backend): Promise<BackendChoice>;
  measureDevice(model: ModelSpec): Promise<Measurement[]>;
  /** May be called again once the last session is over. */
  join(admission: Admission, onChange: (view: SessionView) => void): void;
  setPaused(paused: boolean): void;
  /** Resolves once the coordinator has had time to hear of it, and the worker may be stopped. */
  leave(): Promise<void>;
  predict(features: Float32Array): Promise<Prediction>;
  examples(count: number): Dataset | null;
}
