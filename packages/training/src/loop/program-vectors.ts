import type { Statement, StepInputs } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import type { Runtime } from '../backends/runtime.ts';
import { argumentsFor, type LoweredFormula, lower } from '../formula/lower.ts';
import { BadInputError } from './bad-input.ts';

export type LoweredStatement = Omit<Statement, 'value'> & { value: LoweredFormula };

export function lowerStatement(statement: Statement): LoweredStatement {
  return { ...statement, value: lower(statement.value) };
}

/** Holds `next` past the current scope in place of `previous`. */
export function replace(previous: tf.Tensor | undefined, next: tf.Tensor): tf.Tensor {
  previous?.dispose();
  return tf.keep(next);
}

/** The named vectors of a step program, on the device. Use it within `compute`. */
export class ProgramVectors {
  private readonly vectors = new Map<string, tf.Tensor>();

  constructor(
    private readonly runtime: Runtime,
    private readonly size: number,
  ) {}

  get(name: string): tf.Tensor {
    const vector = this.vectors.get(name);
    if (!vector) throw new BadInputError(`The step has no vector "${name}".`);
    return vector;
  }

  set(name: string, value: tf.Tensor): void {
    this.vectors.set(name, replace(this.vectors.get(name), value));
  }

  drop(name: string): void {
    this.get(name).dispose();
    this.vectors.delete(name);
  }

  evaluate(formula: LoweredFormula, inputs: StepInputs): tf.Tensor {
    const vectors = formula.vectors.map((name) => this.get(name));
    return this.runtime.runFormula(formula, vectors, argumentsFor(formula, inputs), this.size);
  }

  execute({ target, value, total }: LoweredStatement, inputs: StepInputs): void {
    const result = this.evaluate(value, inputs);
    this.set(target, total ? tf.add(tf.zerosLike(result), tf.sum(result)) : result);
  }

  dispose(): void {
    tf.dispose([...this.vectors.values()]);
  }
}
