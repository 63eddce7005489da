// Element-wise arithmetic on the weights, as expression trees. Methods and optimisers describe their steps this way
// so that they need no TensorFlow.js, and so that the trainer can run them where the weights are.

export type UnaryOperator = 'abs' | 'sqrt';
/** `less` and `equal` give 1 or 0. */
export type BinaryOperator = 'add' | 'sub' | 'mul' | 'div' | 'min' | 'max' | 'less' | 'equal';

export type Formula =
  | number
  /** This position's element of a named vector. */
  | { op: 'vector'; name: string }
  /** A named number that is the same at every position, and may change from step to step. */
  | { op: 'scalar'; name: string }
  /** `unitAt(key, position)` for a named key. */
  | { op: 'random'; name: string }
  | { op: UnaryOperator; a: Formula }
  | { op: BinaryOperator; a: Formula; b: Formula }
  /** `a` where `when` is not 0, else `b`. */
  | { op: 'select'; when: Formula; a: Formula; b: Formula };

const unary =
  (op: UnaryOperator) =>
  (a: Formula): Formula => ({ op, a });
const binary =
  (op: BinaryOperator) =>
  (a: Formula, b: Formula): Formula => ({ op, a, b });

const [add, mul] = [binary('add'), binary('mul')];

/** eˣ to 3e-6 for |x| ≤ 5, as a Taylor series of x/8 squared three times. Built-in ones differ between devices. */
function exp(x: Formula): Formula {
  const small = mul(x, 1 / 8);
  let result: Formula = 1;
  for (let n = 9; n >= 1; n--) result = add(1, mul(mul(small, 1 / n), result));
  for (let i = 0; i < 3; i++) result = mul(result, result);
  return result;
}

export const formula = {
  vector: (name: string): Formula => ({ op: 'vector', name }),
  scalar: (name: string): Formula => ({ op: 'scalar', name }),
  random: (name: string): Formula => ({ op: 'random', name }),
  abs: unary('abs'),
  sqrt: unary('sqrt'),
  exp,
  add,
  sub: binary('sub'),
  mul,
  div: binary('div'),
  min: binary('min'),
  max: binary('max'),
  less: binary('less'),
  equal: binary('equal'),
  select: (when: Formula, a: Formula, b: Formula): Formula => ({ op: 'select', when, a, b }),
};

export interface StepInputs {
  scalars: Record<string, number>;
  /** Unsigned 32-bit keys of the `random` formulas. */
  keys: Record<string, number>;
}

export interface Statement {
  target: string;
  value: Formula;
  /** Gives every position of the target the sum of `value` over all positions. */
  total?: boolean;
  /** Whether it runs in this step. In every step if absent. */
  when?(step: number, steps: number): boolean;
}

/**
 * What a training step does around the gradient. All vectors span the trainable weights.
 * `weights` always exists, and `gradient` exists in `update`.
 */
export interface StepProgram {
  /** Further vectors, with their values before the first step. */
  vectors: Record<string, Float32Array>;
  /** The inputs of step `step`, counted from 1, out of `steps`. */
  inputs(step: number, steps: number): StepInputs;
  /** The weights at which the gradient is taken. `weights` itself if absent. */
  forward?: Formula;
  /** Run in order; each sees the results of those before it. */
  update: Statement[];
}

/** A step after which the weights are the gradient. */
export const TAKE_GRADIENT: StepProgram = {
  vectors: {},
  inputs: () => ({ scalars: {}, keys: {} }),
  update: [{ target: 'weights', value: formula.vector('gradient') }],
};
