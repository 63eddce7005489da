import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { Workshop } from './training-worker.ts';

await loadPlugins();
serveThread(() => new Workshop());
