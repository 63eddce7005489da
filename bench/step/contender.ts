// One way of training one model, alone in its thread or page: our kernels replace the stock ones for a whole realm.

import { millisecondsOf } from '../measure.ts';

const KINDS = {
  ours: async (setup) => (await import('./ours.ts')).prepare(setup, 'fedavg'),
  fedmrn: async (setup) => (await import('./ours.ts')).prepare(setup, 'fedmrn'),
  cpu: async (setup) => (await import('./stock.ts')).prepare(setup, 'cpu'),
  wasm: async (setup) => (await import('./stock.ts')).prepare(setup, 'wasm'),
  jax: async (setup) => (await import('./jax.ts')).prepare(setup),
};

const BATCH = 32;
let train: (batches: Uint32Array[]) => Promise<number>;
let examples = 0;
let next = 0;

/** `features` is base64, which crosses into a page quickly. */
export async function prepare({ kind, model, features, labels }) {
  const spec = { name: model, shape: [28, 28, 1], classes: [...'0123456789'] };
  const bytes = Uint8Array.from(atob(features), (character) => character.charCodeAt(0));
  examples = labels.length;
  train = await KINDS[kind]({ spec, data: { ...spec, features: bytes, labels: Int32Array.from(labels) } });
}

/** Milliseconds for each of `steps` whole steps: batch assembly, forward, backward and update. */
export async function time(steps) {
  const batches = Array.from({ length: steps }, () =>
    Uint32Array.from({ length: BATCH }, () => next++ % examples),
  );
  const elapsed = await millisecondsOf(async () => {
    const loss = await train(batches);
    if (!Number.isFinite(loss)) throw new Error(`The loss is ${loss}.`);
  });
  return elapsed / steps;
}
