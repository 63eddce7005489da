import { serveThread } from '@tabflock/node';
import { loadPlugins } from '@tabflock/setup';
import { ModelKeeper, type ModelSetup } from '../runs/model-keeper.ts';

await loadPlugins();
serveThread((setup: ModelSetup) => new ModelKeeper(setup));
