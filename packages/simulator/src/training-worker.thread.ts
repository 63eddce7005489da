import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { TrainingWorker } from './training-worker.ts';

await loadPlugins();
serveThread(() => new TrainingWorker());
