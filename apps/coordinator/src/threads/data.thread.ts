import { serveThread } from '@tabflock/node';
import { loadPlugins } from '@tabflock/setup';
import { DataKeeper } from '../runs/data-keeper.ts';

await loadPlugins();
serveThread(() => new DataKeeper());
