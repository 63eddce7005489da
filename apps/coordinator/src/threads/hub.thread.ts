import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { HubKeeper } from './hub-service.ts';
import type { ModelSetup } from './model-service.ts';

await loadPlugins();
serveThread((setup: ModelSetup) => new HubKeeper(setup));
