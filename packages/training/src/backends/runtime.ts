import type { Backend } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import type { FormulaArguments, LoweredFormula } from '../formula/lower.ts';

/** A started TensorFlow.js backend, and what the loop needs of it beyond ops. One of each per thread. */
export interface Runtime {
  readonly backend: Backend;
  /** A new vector of `size` values. `vectors` follow the formula's slots. */
  runFormula(formula: LoweredFormula, vectors: tf.Tensor[], args: FormulaArguments, size: number): tf.Tensor;
  /** A new tensor, whose every value `fill` must write. It spares a copy where the device shares our memory. */
  tensorFrom(shape: number[], fill: (values: Float32Array) => void): tf.Tensor;
  /** On a device that works in the background: waits until it has nearly caught up. */
  keepPace?(): Promise<void>;
  /** On a device with memory of its own: the values of `tensors`, in one wait. Rejects if the device has failed. */
  read?(tensors: tf.Tensor[]): Promise<Float32Array[]>;
  /** On a device that fails silently: throws if it is known to have failed. */
  check?(): void;
  /** On a device that keeps freed memory for reuse: gives it back. */
  trim?(): void;
}

/** Puts a started backend in place of its stock factory, so that switching to it never has to wait. */
export function install(name: Backend, backend: tf.KernelBackend): void {
  if (tf.findBackendFactory(name)) tf.removeBackend(name);
  tf.registerBackend(name, () => backend);
}

/** The active backend is global, and may change at any `await`. */
export function activate({ backend }: Runtime): void {
  if (tf.getBackend() !== backend) void tf.setBackend(backend);
}

/** The values of float tensors. Every result must leave the device this way, which also reports its errors. */
export function readBack(runtime: Runtime, tensors: tf.Tensor[]): Promise<Float32Array[]> {
  return runtime.read?.(tensors) ?? Promise.all(tensors.map((tensor) => tensor.data<'float32'>()));
}

/** Runs ops on `runtime` and frees what they do not return. */
export function compute<Result extends tf.TensorContainer>(runtime: Runtime, ops: () => Result): Result {
  activate(runtime);
  return tf.tidy(ops);
}
