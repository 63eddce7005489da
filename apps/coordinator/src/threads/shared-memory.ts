// Examples pass between threads in shared memory, so that the main thread keeps them without copying any.

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Dataset } from '@tabflock/core';

type Numbers = Uint8Array | Int32Array | Uint32Array | Float32Array;

const COLLECT_AFTER_MS = 1000;

export function shared<Values extends Numbers>(values: Values): Values {
  if (values.buffer instanceof SharedArrayBuffer) return values;
  const buffer = new SharedArrayBuffer(values.byteLength);
  new Uint8Array(buffer).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
  const Kind = Buffer.isBuffer(values) ? Uint8Array : values.constructor;
  return Reflect.construct(Kind, [buffer]);
}

export const sharedDataset = (data: Dataset): Dataset => ({
  ...data,
  features: shared(data.features),
  labels: shared(data.labels),
});

let isPlanned = false;

/** V8 does not count shared memory, so an idle thread would hold on for ever to what it has dropped. */
export function collectSoon(): void {
  if (isPlanned) return;
  isPlanned = true;
  setTimeout(() => {
    isPlanned = false;
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
  }, COLLECT_AFTER_MS).unref();
}
