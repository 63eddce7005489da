import type { DataKind, Schema } from '../config/schema.ts';
import type { DataSchema } from './dataset.ts';
import type { ModelVariant } from './variants.ts';

export const MODEL_NOTES: Record<string, { kinds: DataKind[]; summary: string }> = {
  mlp: {
    kinds: ['images', 'table'],
    summary: 'Two wide dense layers. Quick, and good for small greyscale images.',
  },
  'wide-mlp': {
    kinds: ['images', 'table'],
    summary: 'Two dense layers of 1,024, for the methods that make a model sparse.',
  },
  cnn: { kinds: ['images'], summary: 'Two convolutions. Slower than mlp, and better on images.' },
  'cnn-bn': { kinds: ['images'], summary: 'cnn with batch norm, which learns in fewer rounds.' },
  'wide-cnn': { kinds: ['images'], summary: 'Two large convolutions, for the methods that drop channels.' },
  'cnn-qsfl': { kinds: ['images'], summary: 'The network of the QSFL paper.' },
  'cnn-fedmrn': {
    kinds: ['images'],
    summary: 'The network of the FedMRN paper: four convolutions, and slow.',
  },
  'table-mlp': { kinds: ['table'], summary: 'A small dense network, which suits most spreadsheets.' },
  'colour-cnn': { kinds: ['images'], summary: 'Three convolutions with batch norm, for small photographs.' },
  'char-lstm': { kinds: ['text'], summary: 'Reads characters, and learns to predict the next one.' },
};

export const BUILT_IN_MODELS = Object.keys(MODEL_NOTES);
export const DEFAULT_MODELS: Record<DataKind, string> = {
  table: 'table-mlp',
  images: 'colour-cnn',
  text: 'char-lstm',
};

export const isBuiltInModel = (name: string): boolean => Object.hasOwn(MODEL_NOTES, name);

export interface ModelSpec extends DataSchema {
  /** Any that is not built in stands for an imported model, which needs `base`. */
  name: string;
  /** Absent for IDX and LEAF data, whose examples come ready. */
  schema?: Schema;
  /** An imported model's layers and first weights, as a base frame. It is too large for a control message. */
  base?: Uint8Array;
  variant?: ModelVariant;
}

/** A file on disk or in a browser. It is read only once its size has been checked. */
export interface InputFile {
  /** With forward slashes, from the folder that was given. */
  path: string;
  size: number;
  bytes(): Promise<Uint8Array>;
}

/** A model's files, in memory. */
export type FileSet = Record<string, Uint8Array>;

/** What `POST /api/models` answers. */
export interface ModelFacts {
  /** For a run file's `model`. */
  model: string;
  /** Null where any extent will do. */
  inputShape: (number | null)[];
  hasWeights: boolean;
  /** Where its files name them. */
  classes?: string[];
}
