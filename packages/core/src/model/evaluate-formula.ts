import { unitAt } from '../math/random.ts';
import type { BinaryOperator, Formula, StepInputs } from './formula.ts';

const BINARY: Record<BinaryOperator, (a: number, b: number) => number> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  min: Math.min,
  max: Math.max,
  less: (a, b) => Number(a < b),
  equal: (a, b) => Number(a === b),
};

export interface FormulaScope extends StepInputs {
  vectors: Record<string, Float32Array>;
}

/**
 * The reference implementation of a formula, in float32. It is slow: trainers compile formulas, and tests
 * compare.
 */
export function evaluateFormula(expression: Formula, scope: FormulaScope, position: number): number {
  if (typeof expression === 'number') return Math.fround(expression);
  const at = (operand: Formula): number => evaluateFormula(operand, scope, position);
  switch (expression.op) {
    case 'vector':
      return scope.vectors[expression.name][position];
    case 'scalar':
      return Math.fround(scope.scalars[expression.name]);
    case 'random':
      return unitAt(scope.keys[expression.name], position);
    case 'abs':
      return Math.abs(at(expression.a));
    case 'sqrt':
      return Math.fround(Math.sqrt(at(expression.a)));
    case 'select':
      return at(expression.when) !== 0 ? at(expression.a) : at(expression.b);
    default:
      return Math.fround(BINARY[expression.op](at(expression.a), at(expression.b)));
  }
}
