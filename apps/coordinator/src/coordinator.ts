import type { AddressInfo } from 'node:net';
import { InputError, messageOf, type RunConfig, type RunSummary } from '@tabflock/core';
import { startThread } from '@tabflock/node';
import type { FastifyInstance } from 'fastify';
import { buildApp } from './app.ts';
import { ownCertificate, readCertificate } from './certificate.ts';
import type { Log } from './log.ts';
import { originsOf } from './origins.ts';
import type { DataKeeper } from './runs/data-keeper.ts';
import { summaryOf } from './runs/run-views.ts';
import { offerSource } from './runs/sources.ts';
import type { Settings } from './settings.ts';
import { openSideDoor } from './side-door.ts';
import type { Store } from './store/store.ts';

export interface CoordinatorOptions {
  settings: Settings;
  port: number;
  stateFolder: string;
  /** Files and folders that runs created over HTTP may use, under their names. */
  dataFolders?: string[];
  /** Without files, it makes a certificate of its own. */
  https?: { files?: { cert: string; key: string } };
  /** A run that starts by itself. `key` tells a restart that it has been created already. */
  run?: { config: RunConfig; key: string };
  log: Log;
}

export interface Coordinator {
  origin: string;
  /** The run of `options.run`, as it stood at the start. */
  run?: RunSummary;
  /** Open rounds get `drainSeconds` to finish. */
  close(drainSeconds: number): Promise<void>;
}

async function listen(app: FastifyInstance, host: string, port: number): Promise<AddressInfo> {
  try {
    // The queue must hold a crowd that reconnects at once.
    await app.listen({ host, port, backlog: 4096 });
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
  const { https, stateFolder, settings, log } = options;
  const { host, publicUrl } = settings;
  const certificate =
    https &&
    (await (https.files
      ? readCertificate(https.files.cert, https.files.key)
      : ownCertificate(stateFolder, host)));
  const store = startThread<Store>('store', options.stateFolder);
  const data = startThread<DataKeeper>('data');
  const origins = { public: '', local: '' };
  const { app, registry } = await buildApp(
    { store: store.call, data: data.call, origins, settings, log },
    certificate,
  );
  const door = certificate && (await openSideDoor(app.server));

  const close = async (drainSeconds: number): Promise<void> => {
    try {
      await registry.drain(drainSeconds);
      door?.close();
      await app.close();
      await registry.close();
      await store.call.close();
    } finally {
      await Promise.all([store.stop(), data.stop()]);
    }
  };

  try {
    await registry.load();
    for (const folder of options.dataFolders ?? []) offerSource(registry.sources, folder);
    // Before listening, so that whoever finds the coordinator healthy finds its run too.
    const run = options.run && (await registry.adopt(options.run.config, options.run.key));
    await registry.resume();
    // "localhost" would make Fastify open a second server, which socket.io is not attached to.
    const address = await listen(app, host === 'localhost' ? '127.0.0.1' : host, options.port);
    Object.assign(
      origins,
      originsOf(host, address, https ? 'https' : 'http'),
      door && { local: door.origin },
      publicUrl && { public: publicUrl },
    );
    return { origin: origins.public, run: run && summaryOf(run), close };
  } catch (error) {
    await close(0).catch(() => {});
    throw error;
  }
}
