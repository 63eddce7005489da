import { stripesRun } from './stripes-coordinator.ts';

/** A small run for a method without rounds. */
export const asyncRun = (method, keys) =>
  stripesRun(3, { method, model: 'table-mlp', local: { steps: 10, batchSize: 8 }, ...keys });
