// The IDX format of MNIST: two zero bytes, an element type, a number of dimensions, their sizes, then the
// elements. Everything is big-endian.

import { elementCount, formatCount, InputError } from '@tabflock/core';
import { checkLimit } from './own/limits.ts';

export interface IdxArray {
  shape: number[];
  values: Uint8Array | Float32Array;
}

const UNSIGNED_BYTE = 0x08;
const WIDER_TYPES: Record<number, { width: number; read(view: DataView, at: number): number }> = {
  9: { width: 1, read: (view, at) => view.getInt8(at) },
  11: { width: 2, read: (view, at) => view.getInt16(at) },
  12: { width: 4, read: (view, at) => view.getInt32(at) },
  13: { width: 4, read: (view, at) => view.getFloat32(at) },
  14: { width: 8, read: (view, at) => view.getFloat64(at) },
};

export function parseIdx(bytes: Uint8Array, file: string): IdxArray {
  const [first, second, type, rank] = bytes;
  const wider = WIDER_TYPES[type];
  if (bytes.length < 4 || first !== 0 || second !== 0 || rank === 0 || (type !== UNSIGNED_BYTE && !wider)) {
    throw new InputError(
      `${file} is not an IDX file: ${bytes.length ? 'it has no IDX header' : 'it is empty'}`,
    );
  }
  const start = 4 + 4 * rank;
  if (bytes.length < start) throw new InputError(`${file} ends within its header`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const shape = Array.from({ length: rank }, (_, axis) => view.getUint32(4 + 4 * axis));
  const count = elementCount(shape);
  const expected = start + count * (wider?.width ?? 1);
  if (bytes.length !== expected) {
    throw new InputError(
      `${file} has ${formatCount(bytes.length)} bytes, but its header (${shape.join('×')}) calls for ` +
        `${formatCount(expected)}; it is damaged or was not downloaded whole`,
    );
  }
  if (count === 0) throw new InputError(`${file} holds no examples`);
  checkLimit('rows', shape[0], `examples in ${file}`);
  if (!wider) return { shape, values: bytes.subarray(start) };
  checkLimit('datasetBytes', 4 * count, `the values of ${file}`);
  const values = new Float32Array(count);
  for (let index = 0; index < count; index++) values[index] = wider.read(view, start + index * wider.width);
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw new InputError(`${file}: value ${formatCount(bad + 1)} is ${values[bad]}`);
  return { shape, values };
}
