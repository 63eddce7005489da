import { serveThread } from '@tabflock/node';
import { loadPlugins } from '@tabflock/setup';
import { HubKeeper } from '../runs/hub-keeper.ts';
import type { ModelSetup } from '../runs/model-keeper.ts';

await loadPlugins();
serveThread((setup: ModelSetup) => new HubKeeper(setup));
