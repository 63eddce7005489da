import { GENERATOR } from './generator.ts';
import type { Instruction, LoweredFormula } from './lower.ts';

/** The parts of a shader that TensorFlow.js's WebGPU backend wraps in its own declarations. */
export interface ShaderParts {
  variableNames: string[];
  /** Scalars, then keys. */
  uniforms: string;
  code: string;
}

const UNIT_AT = `
fn unitAt(key: u32, position: u32) -> f32 {
  var x = (position * ${GENERATOR.stride}u) ^ key;
  ${GENERATOR.rounds.map(({ shift, multiplier }) => `x = (x ^ (x >> ${shift}u)) * ${multiplier}u;`).join('\n  ')}
  x = x ^ (x >> ${GENERATOR.lastShift}u);
  return f32(x >> ${32 - GENERATOR.unitBits}u) * 0x1p-${GENERATOR.unitBits}f;
}`;

const INFIX = { add: '+', sub: '-', mul: '*', div: '/', less: '<', equal: '==' };

function expressionOf(instruction: Instruction): string {
  if ('slot' in instruction) {
    const { op, slot } = instruction;
    if (op === 'vector') return `vector${slot}[index]`;
    return op === 'scalar' ? `uniforms.scalar${slot}` : `unitAt(uniforms.key${slot}, u32(index))`;
  }
  const { op } = instruction;
  const operands = instruction.operands.map((index) => `value${index}`);
  switch (op) {
    case 'select':
      return `select(${operands[2]}, ${operands[1]}, ${operands[0]} != 0.0)`;
    case 'abs':
    case 'sqrt':
    case 'min':
    case 'max':
      return `${op}(${operands.join(', ')})`;
    default:
      return `f32(${operands.join(` ${INFIX[op]} `)})`;
  }
}

export function toWgsl({ instructions, vectors, scalars, keys }: LoweredFormula): ShaderParts {
  const uniforms = [...scalars.map((_, i) => `scalar${i} : f32,`), ...keys.map((_, i) => `key${i} : u32,`)];
  return {
    variableNames: vectors.map((_, i) => `vector${i}`),
    uniforms: uniforms.join(' '),
    code: `${UNIT_AT}
fn main(index: i32) {
  if (index >= uniforms.size) { return; }
  ${instructions.map((instruction, i) => `let value${i} = ${expressionOf(instruction)};`).join('\n  ')}
  result[index] = value${instructions.length - 1};
}`,
  };
}
