import type { BinaryOperator, Formula, StepInputs, UnaryOperator } from '@tabflock/core';
import { BadInputError } from '../loop/bad-input.ts';

/** `slot` indexes the lists of a `LoweredFormula`; `operands` are earlier instructions. */
export type Instruction =
  | { op: 'vector' | 'scalar' | 'random'; slot: number }
  | { op: UnaryOperator | BinaryOperator | 'select'; operands: number[] };

/** A formula as straight-line code, whose value is that of its last instruction. */
export interface LoweredFormula {
  instructions: Instruction[];
  vectors: string[];
  /** Names of scalars, and constants: passing those in too lets one compiled kernel serve any values. */
  scalars: (string | number)[];
  keys: string[];
  /** Equal for formulas that compile to the same code. */
  signature: string;
}

/** The values of one run, in slot order. */
export interface FormulaArguments {
  scalars: number[];
  keys: number[];
}

function slotOf<Item>(slots: Item[], item: Item): number {
  return slots.includes(item) ? slots.indexOf(item) : slots.push(item) - 1;
}

export function lower(root: Formula): LoweredFormula {
  const instructions: Instruction[] = [];
  const vectors: string[] = [];
  const scalars: (string | number)[] = [];
  const keys: string[] = [];
  const shared = new Map<Formula, number>();

  function translate(node: Exclude<Formula, number>): Instruction {
    switch (node.op) {
      case 'vector':
        return { op: node.op, slot: slotOf(vectors, node.name) };
      case 'scalar':
        return { op: node.op, slot: slotOf(scalars, node.name) };
      case 'random':
        return { op: node.op, slot: slotOf(keys, node.name) };
      case 'abs':
      case 'sqrt':
        return { op: node.op, operands: [visit(node.a)] };
      case 'select':
        return { op: node.op, operands: [visit(node.when), visit(node.a), visit(node.b)] };
      default:
        return { op: node.op, operands: [visit(node.a), visit(node.b)] };
    }
  }

  function visit(node: Formula): number {
    if (typeof node === 'number')
      return instructions.push({ op: 'scalar', slot: scalars.push(node) - 1 }) - 1;
    const index = shared.get(node) ?? instructions.push(translate(node)) - 1;
    shared.set(node, index);
    return index;
  }

  visit(root);
  const signature = instructions.map((it) => `${it.op} ${'slot' in it ? it.slot : it.operands}`).join(';');
  return { instructions, vectors, scalars, keys, signature };
}

export function argumentsFor({ scalars, keys }: LoweredFormula, inputs: StepInputs): FormulaArguments {
  const find = (kind: keyof StepInputs, name: string): number => {
    if (!Object.hasOwn(inputs[kind], name))
      throw new BadInputError(`The step's ${kind} do not include "${name}".`);
    return inputs[kind][name];
  };
  return {
    scalars: scalars.map((scalar) => (typeof scalar === 'number' ? scalar : find('scalars', scalar))),
    keys: keys.map((key) => find('keys', key)),
  };
}
