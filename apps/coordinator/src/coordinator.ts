import { existsSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  hasEnded,
  InputError,
  type InviteView,
  messageOf,
  type RunConfig,
  type RunSummary,
} from '@tabflock/core';
import type { SourceSnapshot } from '@tabflock/data';
import type { FastifyInstance } from 'fastify';
import type { SharedServers } from './cluster/cluster.ts';
import { buildApp } from './http/app.ts';
import { ownCertificate, readCertificate } from './http/certificate.ts';
import { openLoopbackListener } from './http/loopback-listener.ts';
import { type Origin, originsOf } from './http/origins.ts';
import type { Log } from './log.ts';
import { type Adopted, adoptRunFile } from './runs/adopt-run-file.ts';
import type { Registry } from './runs/registry.ts';
import { retaker } from './runs/retake.ts';
import { invitesOf } from './runs/run-views.ts';
import { offerSource } from './runs/sources.ts';
import type { Settings } from './settings.ts';
import { DATABASE_FILE, prepareStateFolder } from './store/database-file.ts';
import type { RunEntry, StorePlace } from './store/store.ts';
import { DataService } from './threads/data-service.ts';
import { SupervisedStore } from './threads/supervised-store.ts';

/** How long the start waits for the runs' data to be checked. A slower source is read while the others go on. */
const DATA_CHECK_MS = 10_000;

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
  run?: RunSummary & { isNew: boolean; sites?: InviteView[] };
  /** Absent in a cluster. */
  stateFolder?: { path: string; isNew: boolean };
  /** The runs that could not be loaded. They stay in the store as they are. */
  unloaded: { id: string; cause: string }[];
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

async function loadRuns(registry: Registry, entries: RunEntry[]): Promise<Coordinator['unloaded']> {
  const unloaded: Coordinator['unloaded'] = [];
  for (const entry of entries) {
    await registry.load(entry).catch((error: unknown) => {
      const [id, cause] = [entry.id, messageOf(error)];
      registry.services.log.error({ run: id }, `Run ${id} cannot be loaded: ${cause}`);
      unloaded.push({ id, cause });
    });
  }
  return unloaded;
}

function checked(registry: Registry): Promise<unknown> {
  const all = Promise.all(registry.newestFirst().map((run) => run.settled()));
  return Promise.race([all, sleep(DATA_CHECK_MS, null, { ref: false })]);
}

export async function startCoordinator(options: CoordinatorOptions): Promise<Coordinator> {
  const { https, stateFolder, shared, settings, log } = options;
  const { host, publicUrl } = settings;
  const isNew = !existsSync(join(stateFolder, DATABASE_FILE));
  if (!shared) await prepareStateFolder(stateFolder);
  const certificate =
    https &&
    (await (https.files
      ? readCertificate(https.files.cert, https.files.key)
      : ownCertificate(stateFolder, host)));
  const place: StorePlace = shared ? { databaseUrl: shared.databaseUrl } : { folder: stateFolder };
  const data = new DataService(log);
  const store = new SupervisedStore(place, log);
  const stopThreads = (): Promise<unknown> => Promise.all([store.close(), data.stop()]);
  const origins = { public: '', local: '' };
  const services = { store: store.call, data, origins, settings, log };
  const { app, registry, cluster } = await buildApp(services, { certificate, shared }).catch(
    async (error: unknown) => {
      await stopThreads();
      throw error;
    },
  );
  registry.services.retake = retaker(registry, () => store.reopened());
  const door = certificate && (await openLoopbackListener(app.server));

  const close = async (drainSeconds: number): Promise<void> => {
    try {
      await registry.drain(drainSeconds);
      door?.close();
      await app.close();
      await registry.close();
    } finally {
      await Promise.all([cluster?.close(), stopThreads()]);
    }
  };
  const offerRunSource = (): void => {
    const snapshot = options.takeRunSource?.();
    if (snapshot) data.offerSource(snapshot);
  };
  const adopt = async (): Promise<Adopted | undefined> =>
    options.run && adoptRunFile(registry, options.run.config, options.run.key);

  try {
    const entries = await store.call.listRuns();
    offerRunSource();
    for (const folder of options.dataFolders ?? []) offerSource(registry.sources, folder);
    // A single node loads its runs before it listens, so that a passing health check means they are served.
    const unloaded = cluster ? [] : await loadRuns(registry, entries);
    let adopted = cluster ? undefined : await adopt();
    for (const run of registry.newestFirst()) run.takeUp();
    await checked(registry);
    // "localhost" would make Fastify open a second server, which socket.io is not attached to.
    const address = await listen(app, host === 'localhost' ? '127.0.0.1' : host, options.port);
    const own = originsOf(host, address, https ? 'https' : 'http');
    const links = publicUrl ? [{ origin: publicUrl }] : own.reachable;
    Object.assign(origins, { public: links[0].origin, local: door?.origin ?? own.local });
    if (cluster) {
      await cluster.start(shared?.nodeUrl ?? own.reachable[0].origin);
      adopted = await adopt();
      await checked(registry);
    }
    const views = adopted && (await registry.views()).find(({ summary }) => summary.id === adopted.id);
    return {
      links,
      openRuns: entries.filter(({ status }) => !hasEnded(status)).length,
      run: adopted &&
        views && {
          ...views.summary,
          isNew: adopted.isNew,
          sites:
            views.summary.config.sites &&
            (registry.has(adopted.id) ? invitesOf(registry.get(adopted.id)) : []),
        },
      stateFolder: shared ? undefined : { path: resolve(stateFolder), isNew },
      unloaded,
      close,
    };
  } catch (error) {
    await close(0).catch(() => {});
    throw error;
  }
}
