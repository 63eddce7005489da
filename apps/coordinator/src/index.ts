export { type Coordinator, type CoordinatorOptions, startCoordinator } from './coordinator.ts';
export { runFileJsonSchema } from './http/routes/run-file-schema.ts';
export { createLog } from './log.ts';
export { backUpFolder, restoreFolder, saveBackup } from './store/backup.ts';
export { exportStored } from './store/export-stored.ts';
export { moveToPostgres } from './store/move.ts';
