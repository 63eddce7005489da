// A round's download and upload, with their checks, whether they come by a route or on the socket.

import { InputError, type Ticket, uploadLimit, WireError } from '@tabflock/core';
import type { ClientEntry } from '../clients/client-table.ts';
import type { Download, Piece, RoundTransfers } from '../drivers/driver.ts';
import { HttpError } from '../http/http-error.ts';
import type { Run } from './run.ts';

export interface Caller {
  run: Run;
  entry: ClientEntry;
}

export function roundsOf({ driver }: Run): RoundTransfers {
  if (!driver?.rounds) throw new HttpError(409, 'no round is open');
  return driver.rounds;
}

export const noteTransfer = (entry: ClientEntry) => (): void => {
  entry.transferredAt = performance.now();
};

export async function downloadFor(
  { run, entry }: Caller,
  round: number,
  held: number | null,
): Promise<Download> {
  const download = await roundsOf(run).download(entry.stored.client, round, held);
  run.clients.update(entry, { held: round - 1 });
  return download;
}

export function checkUploadSize({ definition }: Run, total: number): void {
  const limit = uploadLimit(definition.layout);
  if (total > limit) throw new HttpError(413, `the upload has ${total} bytes; this run's limit is ${limit}`);
}

/** False while pieces are missing. */
export function takeUpload({ run, entry }: Caller, ticket: Ticket, piece: Piece): Promise<boolean> {
  return roundsOf(run).upload(entry.stored.client, ticket, piece);
}

/** Counts a bad body against its sender. */
export function countRefusal({ run, entry }: Caller, what: string, error: Error, attempt?: number): void {
  if (![HttpError, WireError, InputError].some((kind) => error instanceof kind)) return;
  // An upload that was in flight when its sender withdrew, or when its round was cancelled, is no fault of the sender's.
  const hasWithdrawn = entry.presence === 'offline' || entry.presence === 'paused';
  const wasCancelled = attempt === (run.tickets.cancelled ?? -1);
  const isLate = error instanceof HttpError && error.statusCode === 409;
  if (!(isLate && (hasWithdrawn || wasCancelled)))
    run.reporter.refused(entry, `${what} refused: ${error.message}`);
}
