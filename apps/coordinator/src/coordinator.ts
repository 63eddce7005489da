import type { AddressInfo } from 'node:net';
import { hasEnded, InputError, messageOf, type RunConfig, type RunSummary } from '@tabflock/core';
import type { SourceSnapshot } from '@tabflock/data';
import { startThread } from '@tabflock/host/threads';
import type { FastifyInstance } from 'fastify';
import type { SharedServers } from './cluster/cluster.ts';
import { buildApp } from './http/app.ts';
import { ownCertificate, readCertificate } from './http/certificate.ts';
import { openLoopbackListener } from './http/loopback-listener.ts';
import { type Origin, originsOf } from './http/origins.ts';
import type { Log } from './log.ts';
import { offerSource } from './runs/sources.ts';
import type { Settings } from './settings.ts';
import type { Store, StorePlace } from './store/store.ts';
import type { DataService } from './threads/data-service.ts';

export interface CoordinatorOptions {
  settings: Settings;
  port: number;
  stateFolder: string;
  /** With these it is one node of a cluster, and has no state folder. */
  shared?: SharedServers;
  /** Files and folders that runs created over HTTP may use, under their names. */
  dataFolders?: string[];
  /** Without files, it makes a certificate of its own. */
  https?: { files?: { cert: string; key: string } };
  /** A run that starts by itself. `key` tells a restart that it has been created already. */
  run?: { config: RunConfig; key: string };
  /** Gives up what the caller has read of that run's source, so that it is not read again. Called once. */
  takeRunSource?(): SourceSnapshot | undefined;
  log: Log;
}

export interface Coordinator {
  /** Where others reach it. Links are made from the first. */
  links: Origin[];
  /** How many runs had not ended at the start. */
  openRuns: number;
  /** The run of `options.run`, as it stood at the start. */
  run?: RunSummary;
  /** Open rounds get `drainSeconds` to finish. */
  close(drainSeconds: number): Promise<void>;
}

async function listen(app: FastifyInstance, host: string, port: number): Promise<AddressInfo> {
  try {
    // The backlog must hold every client when all reconnect at once.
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
  const { https, stateFolder, shared, settings, log } = options;
  const { host, publicUrl } = settings;
  const certificate =
    https &&
    (await (https.files
      ? readCertificate(https.files.cert, https.files.key)
      : ownCertificate(stateFolder, host)));
  const place: StorePlace = shared ? { databaseUrl: shared.databaseUrl } : { folder: stateFolder };
  const store = startThread<Store>('store', place);
  const data = startThread<DataService>('data');
  const stopThreads = (): Promise<unknown> => Promise.all([store.stop(), data.stop()]);
  const origins = { public: '', local: '' };
  const services = { store: store.call, data: data.call, origins, settings, log };
  const { app, registry, cluster } = await buildApp(services, { certificate, shared }).catch(
    async (error: unknown) => {
      await stopThreads();
      throw error;
    },
  );
  const door = certificate && (await openLoopbackListener(app.server));

  const close = async (drainSeconds: number): Promise<void> => {
    try {
      await registry.drain(drainSeconds);
      door?.close();
      await app.close();
      await registry.close();
      await store.call.close();
    } finally {
      await Promise.all([cluster?.close(), stopThreads()]);
    }
  };
  const offerRunSource = async (): Promise<void> => {
    const snapshot = options.takeRunSource?.();
    if (snapshot) await data.call.offerSource(snapshot);
  };
  const adopt = async (): Promise<string | undefined> =>
    options.run && registry.adopt(options.run.config, options.run.key);

  try {
    const entries = await store.call.listRuns();
    await offerRunSource();
    for (const folder of options.dataFolders ?? []) offerSource(registry.sources, folder);
    // A single node loads its runs before it listens, so that a passing health check means they are served.
    for (const entry of cluster ? [] : entries) await registry.take(entry);
    let runId = cluster ? undefined : await adopt();
    // "localhost" would make Fastify open a second server, which socket.io is not attached to.
    const address = await listen(app, host === 'localhost' ? '127.0.0.1' : host, options.port);
    const own = originsOf(host, address, https ? 'https' : 'http');
    const links = publicUrl ? [{ origin: publicUrl }] : own.reachable;
    Object.assign(origins, { public: links[0].origin, local: door?.origin ?? own.local });
    if (cluster) {
      await cluster.start(shared?.nodeUrl ?? own.reachable[0].origin);
      runId = await adopt();
    }
    const run = runId && (await registry.views()).find(({ summary }) => summary.id === runId);
    const openRuns = entries.filter(({ status }) => !hasEnded(status)).length;
    return { links, openRuns, run: run ? run.summary : undefined, close };
  } catch (error) {
    await close(0).catch(() => {});
    throw error;
  }
}
