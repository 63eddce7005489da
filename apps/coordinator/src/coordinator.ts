import type { AddressInfo } from 'node:net';
import { InputError, messageOf, type RunConfig, type RunSummary } from '@tabflock/core';
import { startThread } from '@tabflock/node';
import type { FastifyInstance } from 'fastify';
import { buildApp } from './app.ts';
import { originsOf } from './origins.ts';
import type { DataKeeper } from './runs/data-keeper.ts';
import { summaryOf } from './runs/run-views.ts';
import type { Store } from './store/store.ts';

export interface CoordinatorOptions {
  host: string;
  port: number;
  stateFolder: string;
  token: string;
  /** Folders that runs created over HTTP may use, under the folder's name. */
  dataFolders?: string[];
  /** A run that starts by itself. `key` tells a restart that it has been created already. */
  run?: { config: RunConfig; key: string };
  log(line: string): void;
}

export interface Coordinator {
  origin: string;
  /** The run of `options.run`, as it stood at the start. */
  run?: RunSummary;
  close(): Promise<void>;
}

async function listen(app: FastifyInstance, host: string, port: number): Promise<AddressInfo> {
  try {
    await app.listen({ host, port });
    return app.server.address() as AddressInfo;
  } catch (error) {
    const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw new InputError(
      taken
        ? `port ${port} is in use; choose another with --port`
        : `cannot listen on ${host}:${port}: ${messageOf(error)}`,
    );
  }
}

export async function startCoordinator(options: CoordinatorOptions): Promise<Coordinator> {
  const store = startThread<Store>('store', options.stateFolder);
  const data = startThread<DataKeeper>('data');
  const origins = { public: '', local: '' };
  const { app, registry } = await buildApp(
    { store: store.call, data: data.call, origins, log: options.log },
    options.token,
  );

  const close = async (): Promise<void> => {
    try {
      registry.halt();
      await app.close();
      await registry.close();
      await store.call.close();
    } finally {
      await Promise.all([store.stop(), data.stop()]);
    }
  };

  try {
    await registry.load();
    for (const folder of options.dataFolders ?? []) registry.sources.offer(folder);
    // Before listening, so that whoever finds the coordinator healthy finds its run too.
    const run = options.run && (await registry.adopt(options.run.config, options.run.key));
    await registry.resume();
    // "localhost" would make Fastify open a second server, which socket.io is not attached to.
    const address = await listen(
      app,
      options.host === 'localhost' ? '127.0.0.1' : options.host,
      options.port,
    );
    Object.assign(origins, originsOf(options.host, address));
    return { origin: origins.public, run: run && summaryOf(run), close };
  } catch (error) {
    await close().catch(() => {});
    throw error;
  }
}
