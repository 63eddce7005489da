import { createHash, randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { type CoordinatorOptions, createLog, startCoordinator } from '@tabflock/coordinator';
import { InputError } from '@tabflock/core';
import { kindAt, readSource } from '@tabflock/data';
import { banner } from '../banner.ts';
import { serverUrl } from '../option-parsers.ts';
import { readRunFile } from '../read-run-file.ts';
import { interrupted } from '../signals.ts';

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

/** Keyed by what the file says, not where it lies or what the defaults are: an edited file is a new run. */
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

export async function serve(options: ServeOptions): Promise<void> {
  const given = givenToken();
  const token = given ?? randomBytes(18).toString('base64url');
  const run = options.run === undefined ? undefined : await runOf(options.run);
  const dataFolders = options.data?.map((folder) => resolve(folder));
  // Read once now, so that a wrong folder is reported here and not when somebody picks it.
  for (const folder of dataFolders ?? []) {
    // A table cannot be read before its label is known.
    if (!(await kindAt(folder))) await readSource(folder);
  }
  const { cert, key } = options;
  if ((cert === undefined) !== (key === undefined)) throw new InputError('--cert and --key go together');

  const log = createLog(options.logFormat ?? (process.stderr.isTTY ? 'text' : 'json'), options.logLevel);
  const coordinator = await startCoordinator({
    settings: { ...options, token, allowedOrigins: options.allowOrigin ?? [] },
    port: options.port,
    stateFolder: options.state,
    shared: sharedServers(options, given !== undefined),
    dataFolders,
    https: cert && key ? { files: { cert, key } } : options.https ? {} : undefined,
    run,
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
