import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { DataKeeper } from './data-service.ts';

await loadPlugins();
serveThread(() => new DataKeeper());
