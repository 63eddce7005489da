import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { HubService } from './hub-service.ts';
import type { ModelSetup } from './model-service.ts';

await loadPlugins();
serveThread((setup: ModelSetup) => new HubService(setup));
