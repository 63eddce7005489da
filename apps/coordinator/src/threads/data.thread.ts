import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { DataService } from './data-service.ts';

await loadPlugins();
serveThread(() => new DataService());
