import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { backUpFolder, moveToPostgres, restoreFolder, saveBackup } from '@tabflock/coordinator';
import { countOf, InputError } from '@tabflock/core';
import { adminLink } from '../admin-link.ts';
import { serverUrl } from '../option-parsers.ts';

async function backUpRunning(link: string, file: string): Promise<number> {
  const { body } = await adminLink(link).ask('/api/backup');
  return saveBackup(Readable.fromWeb(body as ReadableStream), file);
}

export async function backup(
  link: string | undefined,
  { out, state }: { out: string; state?: string },
): Promise<void> {
  if ((link === undefined) === (state === undefined))
    throw new InputError(
      "give either a coordinator's address, or --state with a stopped coordinator's folder",
    );
  const runs = await (state === undefined ? backUpRunning(link ?? '', out) : backUpFolder(state, out));
  console.error(`Wrote ${countOf(runs, 'run')} to ${out}.`);
}

export async function restore(file: string, { state }: { state: string }): Promise<void> {
  console.error(`Restored ${countOf(await restoreFolder(file, state), 'run')} into ${state}.`);
}

export async function move({ state, databaseUrl }: { state: string; databaseUrl: string }): Promise<void> {
  const runs = await moveToPostgres(state, serverUrl('--database-url', databaseUrl));
  console.error(`Copied ${countOf(runs, 'run')} into PostgreSQL. ${state} still has its own copy.`);
}
