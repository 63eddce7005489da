// As much of WebAssembly's binary format as a one-function SIMD module needs.

export type Code = number[];

export const TYPE = { i32: 0x7f, f32: 0x7d, v128: 0x7b };

function unsigned(value: number): Code {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

const list = (items: Code[]): Code => [...unsigned(items.length), ...items.flat()];
const sized = (bytes: Code): Code => [...unsigned(bytes.length), ...bytes];
const name = (text: string): Code => sized([...new TextEncoder().encode(text)]);
const section = (id: number, entry: Code): Code => [id, ...sized(list([entry]))];
const simd = (opcode: number, ...immediates: Code): Code => [0xfd, ...unsigned(opcode), ...immediates];
const FLOAT_ALIGNED = [2, 0];

export const local = {
  get: (index: number): Code => [0x20, ...unsigned(index)],
  set: (index: number): Code => [0x21, ...unsigned(index)],
  tee: (index: number): Code => [0x22, ...unsigned(index)],
};

export const i32 = {
  constant: (value: number): Code => [0x41, ...signed(value | 0)],
  add: [0x6a],
  below: [0x49],
};

export const v128 = {
  load: simd(0x00, ...FLOAT_ALIGNED),
  store: simd(0x0b, ...FLOAT_ALIGNED),
  and: simd(0x4e),
  xor: simd(0x51),
  bitselect: simd(0x52),
};

export const i32x4 = {
  constant: (lanes: number[]): Code =>
    simd(0x0c, ...lanes.flatMap((lane) => [0, 8, 16, 24].map((shift) => (lane >>> shift) & 0xff))),
  splat: simd(0x11),
  shiftRight: simd(0xad),
  add: simd(0xae),
  mul: simd(0xb5),
};

export const f32x4 = {
  splat: simd(0x13),
  equal: simd(0x41),
  notEqual: simd(0x42),
  less: simd(0x43),
  abs: simd(0xe0),
  sqrt: simd(0xe3),
  add: simd(0xe4),
  sub: simd(0xe5),
  mul: simd(0xe6),
  div: simd(0xe7),
  min: simd(0xe8),
  max: simd(0xe9),
  fromInteger: simd(0xfa),
};

/** Runs `body` again for as long as it leaves a true value. */
export const repeatWhile = (body: Code): Code => [0x03, 0x40, ...body, 0x0d, 0, 0x0b];

/** A module that imports `env.memory` and exports one function, `run`, which returns nothing. */
export function encodeModule(parameters: number[], locals: number[], body: Code): Uint8Array<ArrayBuffer> {
  const header = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  const types = section(1, [0x60, ...sized(parameters), 0]);
  const imports = section(2, [...name('env'), ...name('memory'), 0x02, 0, 0]);
  const functions = section(3, [0]);
  const exports = section(7, [...name('run'), 0x00, 0]);
  const code = section(10, sized([...list(locals.map((type) => [1, type])), ...body, 0x0b]));
  return Uint8Array.from([header, types, imports, functions, exports, code].flat());
}
