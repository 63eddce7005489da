import { serveThread } from '@tabflock/node';
import { loadPlugins } from '@tabflock/setup';
import { Workshop } from './workshop.ts';

await loadPlugins();
serveThread(() => new Workshop());
