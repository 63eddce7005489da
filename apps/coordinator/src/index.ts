export { type Coordinator, type CoordinatorOptions, startCoordinator } from './coordinator.ts';
export { runFileJsonSchema } from './routes/run-file-schema.ts';
export { exportStored } from './store/export-stored.ts';
