export { type Coordinator, type CoordinatorOptions, startCoordinator } from './coordinator.ts';
export { createLog } from './log.ts';
export { runFileJsonSchema } from './routes/run-file-schema.ts';
export { backUpFolder, restoreFolder, saveBackup } from './store/backup.ts';
export { exportStored } from './store/export-stored.ts';
export { moveToPostgres } from './store/move.ts';
