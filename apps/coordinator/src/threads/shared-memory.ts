// Examples pass between threads in shared memory, so that the main thread keeps them without copying any.

import type { Dataset } from '@tabflock/core';

type Numbers = Uint8Array | Int32Array | Uint32Array | Float32Array;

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
