import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { HostedClientService, type HostedClientSetup } from './hosted-client-service.ts';

await loadPlugins();
serveThread((setup: HostedClientSetup) => new HostedClientService(setup));
