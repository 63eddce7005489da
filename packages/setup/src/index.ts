export { exportRun, roundsCsv, toCsv, writeFiles } from './export-run.ts';
export { loadPlugins, offeredPlugins, usePlugins } from './plugins.ts';
export { factsFor, type Inputs, inputsOnDisk, setUpRun } from './set-up-run.ts';
