import { createHash, randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { type CoordinatorOptions, createLog, startCoordinator } from '@tabflock/coordinator';
import { InputError } from '@tabflock/core';
import { Source } from '@tabflock/data';
import { banner } from '../banner.ts';
import { serverUrl } from '../option-parsers.ts';
import { outlivePluginErrors } from '../plugin-errors.ts';
import { readRunFile } from '../read-run-file.ts';
import { interrupted } from '../signals.ts';
import { onDisk } from '../sources.ts';

type Settings = CoordinatorOptions['settings'];

interface ServeOptions extends Omit<Settings, 'token' | 'allowedOrigins'> {
  port: number;
  state: string;
  run?: string;
  data?: string[];
  allowOrigin?: string[];
  https?: boolean;
  cert?: string;
  key?: string;
  databaseUrl?: string;
  redisUrl?: string;
  nodeUrl?: string;
  drainSeconds: number;
  logFormat?: 'json' | 'text';
  logLevel: 'debug' | 'info' | 'warn' | 'error';
}

/** The key is a hash of the file's contents before defaults, so an edited file is a new run. Runs of one key differ in their data or model. */
async function runOf(file: string): Promise<CoordinatorOptions['run']> {
  const { config, contents } = await readRunFile(file);
  return { config, key: createHash('sha256').update(JSON.stringify(contents)).digest('hex') };
}

function givenToken(): string | undefined {
  const token = process.env.TABFLOCK_ADMIN_TOKEN?.trim() || undefined;
  if (token && /[^ -~]/.test(token)) {
    throw new InputError('TABFLOCK_ADMIN_TOKEN travels in a header, so it can hold only printable ASCII');
  }
  return token;
}

function sharedServers(
  { databaseUrl, redisUrl, nodeUrl }: ServeOptions,
  hasToken: boolean,
): CoordinatorOptions['shared'] {
  if (!databaseUrl && !redisUrl && !nodeUrl) return undefined;
  if (!databaseUrl || !redisUrl)
    throw new InputError('a node of a cluster needs both --database-url and --redis-url');
  if (!hasToken)
    throw new InputError(
      'the nodes of a cluster know each other by the admin token; set TABFLOCK_ADMIN_TOKEN',
    );
  if (nodeUrl?.startsWith('https:'))
    throw new InputError('--node-url must be plain HTTP, on a private network');
  return {
    databaseUrl: serverUrl('--database-url', databaseUrl),
    redisUrl: serverUrl('--redis-url', redisUrl),
    nodeUrl,
  };
}

/** Reports a wrong `--data` at start-up, and not when somebody picks it. */
async function checkSource(source: Source): Promise<void> {
  // Tables, images and text are parsed only once a run says how, such as which column is the label.
  if (!source.kind) await source.read();
}

export async function serve(options: ServeOptions): Promise<void> {
  const given = givenToken();
  const token = given ?? randomBytes(18).toString('base64url');
  const run = options.run === undefined ? undefined : await runOf(options.run);
  const dataFolders = options.data?.map((folder) => resolve(folder));
  const runPath = run?.config.data.source;
  const runSource = runPath === undefined ? undefined : await onDisk.open(runPath);
  for (const path of new Set(dataFolders))
    await checkSource(path === runSource?.path ? runSource : await Source.open(path));
  const { cert, key } = options;
  if ((cert === undefined) !== (key === undefined)) throw new InputError('--cert and --key go together');

  const log = createLog(options.logFormat ?? (process.stderr.isTTY ? 'text' : 'json'), options.logLevel);
  outlivePluginErrors(log);
  const coordinator = await startCoordinator({
    settings: { ...options, token, allowedOrigins: options.allowOrigin ?? [] },
    port: options.port,
    stateFolder: options.state,
    shared: sharedServers(options, given !== undefined),
    dataFolders,
    https: cert && key ? { files: { cert, key } } : options.https ? {} : undefined,
    run,
    takeRunSource() {
      const snapshot = runSource?.snapshot();
      runSource?.release();
      return snapshot;
    },
    log,
  });
  const stopping = interrupted();
  console.log(banner(coordinator, given ? undefined : token));
  if (options.https && !cert)
    console.log('The certificate is self-signed, so each browser warns once before it opens the page.\n');
  // Somebody who presses Ctrl-C does not want to wait.
  const signal = await stopping;
  log.info({ signal }, 'Shutting down.');
  await coordinator.close(signal === 'SIGTERM' ? options.drainSeconds : 0);
}
