import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { ModelKeeper, type ModelSetup } from './model-service.ts';

await loadPlugins();
serveThread((setup: ModelSetup) => new ModelKeeper(setup));
