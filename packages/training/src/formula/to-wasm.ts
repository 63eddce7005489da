import { GENERATOR } from './generator.ts';
import type { Instruction, LoweredFormula } from './lower.ts';
import {
  type Code,
  encodeModule,
  f32x4,
  i32,
  i32x4,
  local,
  repeatWhile,
  TYPE,
  v128,
} from './wasm-encoding.ts';

const LANES = [0, 1, 2, 3];
const VECTOR_BYTES = 16;

const floatBits = (value: number): number => new Uint32Array(Float32Array.of(value).buffer)[0];

/**
 * A module whose `run(output, bytes, ...vectors, ...scalars, ...keys)` computes the formula four positions
 * at a time. It reads and writes up to three positions past `bytes`.
 */
export function toWasm({ instructions, vectors, scalars, keys }: LoweredFormula): Uint8Array<ArrayBuffer> {
  const types: number[] = [];
  const declare = (type: number): number => types.push(type) - 1;
  const output = declare(TYPE.i32);
  const bytes = declare(TYPE.i32);
  const vectorParameters = vectors.map(() => declare(TYPE.i32));
  const scalarParameters = scalars.map(() => declare(TYPE.f32));
  const keyParameters = keys.map(() => declare(TYPE.i32));
  const parameterCount = types.length;

  const prelude: Code = [];
  /** Computes a vector once, ahead of the loop, and returns the code that reads it. */
  const hoist = (...code: Code[]): Code => {
    const index = declare(TYPE.v128);
    prelude.push(...code.flat(), ...local.set(index));
    return local.get(index);
  };
  const repeated = (bits: number): Code => hoist(i32x4.constant(LANES.map(() => bits)));
  const [zero, one] = [repeated(0), repeated(floatBits(1))];

  const offset = declare(TYPE.i32);
  const counters = declare(TYPE.v128);
  const mixing = declare(TYPE.v128);
  const results = instructions.map(() => declare(TYPE.v128));
  const addressIn = (base: number): Code => [local.get(base), local.get(offset), i32.add].flat();
  const xorShift = (shift: number): Code =>
    [local.tee(mixing), local.get(mixing), i32.constant(shift), i32x4.shiftRight, v128.xor].flat();

  const random = (key: number): Code[] => [
    local.get(counters),
    hoist(local.get(key), i32x4.splat),
    v128.xor,
    ...GENERATOR.rounds.flatMap(({ shift, multiplier }) => [
      xorShift(shift),
      repeated(multiplier),
      i32x4.mul,
    ]),
    xorShift(GENERATOR.lastShift),
    i32.constant(32 - GENERATOR.unitBits),
    i32x4.shiftRight,
    f32x4.fromInteger,
    repeated(floatBits(2 ** -GENERATOR.unitBits)),
    f32x4.mul,
  ];

  function compute(instruction: Instruction): Code[] {
    if ('slot' in instruction) {
      const { op, slot } = instruction;
      if (op === 'vector') return [addressIn(vectorParameters[slot]), v128.load];
      return op === 'scalar'
        ? [hoist(local.get(scalarParameters[slot]), f32x4.splat)]
        : random(keyParameters[slot]);
    }
    const operands = instruction.operands.map((index) => local.get(results[index]));
    switch (instruction.op) {
      case 'select':
        // Chosen by bits, not by arithmetic, so that a NaN in the other branch stays there.
        return [operands[1], operands[2], operands[0], zero, f32x4.notEqual, v128.bitselect];
      case 'less':
      case 'equal':
        return [...operands, f32x4[instruction.op], one, v128.and];
      default:
        return [...operands, f32x4[instruction.op]];
    }
  }

  const loop = [
    instructions.flatMap((instruction, i) => [...compute(instruction), local.set(results[i])]),
    [addressIn(output), local.get(results[results.length - 1]), v128.store],
    [
      local.get(counters),
      repeated(Math.imul(LANES.length, GENERATOR.stride)),
      i32x4.add,
      local.set(counters),
    ],
    [local.get(offset), i32.constant(VECTOR_BYTES), i32.add, local.tee(offset), local.get(bytes), i32.below],
  ].flat(2);
  const firstCounters = i32x4.constant(LANES.map((lane) => Math.imul(lane, GENERATOR.stride)));
  const body = [prelude, firstCounters, local.set(counters), repeatWhile(loop)].flat();
  return encodeModule(types.slice(0, parameterCount), types.slice(parameterCount), body);
}
