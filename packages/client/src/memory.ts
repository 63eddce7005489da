import type { RoundInvite, Ticket, VersionedModel } from '@tabflock/core';

interface Kept {
  round: number;
  attempt: number;
  memory: unknown;
}

/** What a client carries from round to round. Losing it costs a full download and its residual, no more. */
export interface ClientMemory {
  model?: VersionedModel;
  /** The upload stage's memory, as of the last upload known to be counted. */
  kept?: Kept;
  /** What becomes `kept` if the last upload turns out to have been counted. */
  pending?: Kept;
  /** Under a protocol other than rounds: what its half on the client keeps, such as a replica. */
  protocol?: unknown;
  /** Where uploads spend privacy: how many have left this device, and the last of them. */
  spent?: { uploads: number; round: number; bytes: Uint8Array<ArrayBuffer> };
}

export interface ClientStore {
  load(): Promise<ClientMemory | undefined>;
  save(memory: ClientMemory): Promise<void>;
}

/** Only the coordinator knows which upload went into the model, and it says so in each invite. */
export function reconcile(
  { kept, pending, ...rest }: ClientMemory,
  { round, counted }: Pick<RoundInvite, 'round' | 'counted'>,
): ClientMemory {
  // An invite can come late, or again while the upload is under way. It knows nothing of what followed it.
  if ([kept, pending].some((entry) => entry && entry.round >= round)) return { ...rest, kept, pending };
  return { ...rest, kept: [pending, kept].find((entry) => entry && entry.round === counted) };
}

/** Whether it has uploaded for anything that came after this ticket. */
export function isPast({ kept, pending }: ClientMemory, { round, attempt }: Ticket): boolean {
  if (kept && kept.round >= round) return true;
  return pending !== undefined && (pending.round - round || pending.attempt - attempt) > 0;
}

/**
 * For when the coordinator has shown that this attempt is open. Whatever else the client has of that round, or of
 * a later one, has been given up or undone, as by a rollback.
 */
export function rewind({ kept, pending, ...rest }: ClientMemory, { round, attempt }: Ticket): ClientMemory {
  const stands =
    pending && (pending.round < round || (pending.round === round && pending.attempt >= attempt));
  return {
    ...rest,
    kept: kept && kept.round < round ? kept : undefined,
    pending: stands ? pending : undefined,
  };
}
