import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { ModelService, type ModelSetup } from './model-service.ts';

await loadPlugins();
serveThread((setup: ModelSetup) => new ModelService(setup));
