import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { HeadlessFlock, type HeadlessSetup } from './hosted-client-service.ts';

await loadPlugins();
serveThread((setup: HeadlessSetup) => new HeadlessFlock(setup));
