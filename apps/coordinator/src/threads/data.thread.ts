import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { DataJobs } from './data-jobs.ts';

await loadPlugins();
serveThread(() => new DataJobs());
