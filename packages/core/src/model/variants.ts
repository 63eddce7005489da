// How a method changes a built-in model. They are data, so that methods need no TensorFlow.js.

export const CELLS = ['lstm', 'gru', 'rnn'] as const;
export type Cell = (typeof CELLS)[number];

export type ModelVariant =
  /** The same model, able to leave channels out of a step. */
  | { name: 'channels' }
  | {
      name: 'two-four';
      /** The products whose kernel keeps two weights in four. */
      masks: 'both' | 'forward' | 'none';
      weightGradient: 'restored' | 'halved' | 'exact';
      maskDecay: number;
    }
  | { name: 'small-cache'; activationSparsity: number; standardise: boolean }
  /** A feature extractor, which clients train, followed by the model, which the coordinator trains. */
  | { name: 'split'; features: number }
  /** Gates on the hidden units, unless it selects the inputs. */
  | { name: 'gated'; depth: number; select?: 'units' | 'inputs' }
  | { name: 'heads'; heads: number; trunk: number; vote: 'probabilities' | 'logits' }
  | {
      name: 'routed';
      cell: Cell;
      units: number;
      sparsity: number;
      inputSparsity: number;
      routerWidth: number;
    };

/** A client's model is the extractor with a small classifier. Its weights, and the whole's, begin with the extractor's. */
export type ModelPart = 'extractor' | 'client' | 'server';

export type VariantOf<Name extends ModelVariant['name']> = Extract<ModelVariant, { name: Name }>;

/** ⌈(1 − s) · n⌉, with a margin that keeps 0.3 × 10 from becoming 4. */
export function channelsKept(sparsity: number, channels: number): number {
  return Math.max(1, Math.ceil((1 - sparsity) * channels - 1e-9));
}
