// What the page and its worker say to each other.

import type { LocalBaseline, SessionView } from '@tabflock/client';
import type { Backend, Dataset, Evaluation, ModelSpec, Schema } from '@tabflock/core';
import type { Measurement, Preprocessing } from '@tabflock/training';
import type { Given, PickedFile } from '../../shared/files/picked.ts';

export interface BackendChoice {
  backend: Backend;
  reason: string;
}

export interface Admission {
  baseUrl: string;
  run: string;
  secret: string;
  invite?: string;
  build?: string;
  /** Where the address forces one. */
  backend?: Backend;
  paused: boolean;
  plugins: string[];
  own?: { given: Given; schema: Schema };
}

export interface Prediction {
  probabilities: Float32Array;
  /** Rounds that went into the model that answered. */
  version: number;
}

/** Ready features, a row's cells or a text, or a picture. */
export type Question = { features: Float32Array } | { typed: string[] } | { picture: Blob };

export interface Assessment extends Evaluation {
  examples: number;
  /** How often the class of a row was taken for that of a column. */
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
  /** Rejects if this device cannot train at all. */
  checkDevice(forced?: Backend): Promise<void>;
  measureDevice(model: ModelSpec): Promise<Measurement[]>;
  /** May be called again once the last session is over. */
  join(
    admission: Admission,
    onChange: (view: SessionView, choice: BackendChoice | null) => void,
  ): Promise<void>;
  setPaused(paused: boolean): void;
  /** Resolves once the coordinator has had time to hear of it, and the worker may be stopped. */
  leave(): Promise<void>;
  examples(count: number): Dataset | null;
}
