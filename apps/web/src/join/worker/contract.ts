// The interface between the page and its training worker.

import type { LocalBaseline, SessionView } from '@tabflock/client';
import type { Backend, Dataset, Evaluation, ModelSpec } from '@tabflock/core';
import type { Measurement, Preprocessing } from '@tabflock/training';
import type { Given, PickedFile } from '../../shared/files/picked.ts';

export interface BackendChoice {
  backend: Backend;
  reason: string;
}

export interface JoinRequest {
  baseUrl: string;
  run: string;
  secret: string;
  invite?: string;
  build?: string;
  /** Set if the page's URL forces one. */
  backend?: Backend;
  paused: boolean;
  plugins: string[];
}

export interface Prediction {
  probabilities: Float32Array;
  /** Rounds that went into the model that answered. */
  version: number;
}

/** Encoded features, a row's cells or a text, or an image. */
export type Question = { features: Float32Array } | { typed: string[] } | { image: Blob };

export interface Assessment extends Evaluation {
  examples: number;
  /** Counts by true class (row) and predicted class (column). */
  confusion: number[][];
  notes: string[];
  version: number;
}

/** Trying a model out, all of it on this device. */
export interface Lab {
  predict(question: Question): Promise<Prediction>;
  /** On some files, or else on the examples that were held back. */
  assess(given?: Given): Promise<Assessment>;
}

export interface TrainingWorker extends Lab {
  /** In place of joining: the lab then works on an exported model. */
  openExport(files: PickedFile[]): Promise<Preprocessing>;
  compareWithAlone(): Promise<LocalBaseline>;
  exported(): Promise<Blob>;
  measureDevice(model: ModelSpec): Promise<Measurement[]>;
  /**
   * Starts a session, and may be called again once that is over. `ownExamples` is called once in a worker's life.
   * If the device fails its check, the organiser is told, and it resolves with the reason.
   */
  join(
    request: JoinRequest,
    onChange: (view: SessionView, choice: BackendChoice | null) => void,
    ownExamples?: () => Promise<Dataset>,
  ): Promise<{ deviceFailure?: string }>;
  /** Moves the participant's own examples back to the page after a failure, for the next worker. */
  returnExamples(): Dataset | undefined;
  setPaused(paused: boolean): void;
  /** Resolves once the coordinator has had time to hear of it, and the worker may be stopped. */
  leave(): Promise<void>;
  examples(count: number): Dataset | null;
}
