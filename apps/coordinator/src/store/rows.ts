// Between what a run keeps and the rows that hold it.

import { Encoder } from 'cbor-x';
import type { Insertable, Kysely, Selectable, Updateable } from 'kysely';
import type { Tables } from './schema.ts';
import type { RunState, SavedState, StoredClient, StoredInvite } from './store.ts';

// Plain CBOR, with RFC 8746 typed arrays, so that the stored format does not hang on one library.
export const cbor = new Encoder({ useRecords: false, tagUint8Array: true });

/** A statement can bind only so many values. */
export const ROWS_AT_ONCE = 500;

export function* inBatches<Row>(rows: Row[]): Generator<Row[]> {
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE)
    yield rows.slice(start, start + ROWS_AT_ONCE);
}

export const floatsOf = (blob: ArrayBuffer): Float32Array => new Float32Array(new Uint8Array(blob).buffer);

export function checkpointRow(
  runId: string,
  { checkpoint, samplerState }: SavedState,
): Insertable<Tables['checkpoints']> {
  const { version, weights, ...stages } = checkpoint;
  return {
    run_id: runId,
    round: version,
    weights: Buffer.from(weights.buffer, weights.byteOffset, weights.byteLength),
    // A copy, since the encoder reuses its buffer.
    stages: Buffer.from(cbor.encode({ ...stages, sampler: samplerState })),
  };
}

export function stateOf(row: Omit<Selectable<Tables['checkpoints']>, 'run_id'>): SavedState {
  const { sampler, ...stages } = cbor.decode(new Uint8Array(row.stages));
  return {
    checkpoint: { ...stages, version: row.round, weights: floatsOf(row.weights) },
    samplerState: sampler,
  };
}

export function runStateOf(row: Selectable<Tables['runs']>): RunState {
  return {
    status: row.status,
    problem: row.problem,
    modelHash: row.model_hash,
    dataBytes: Number(row.data_bytes),
    ...(row.rollbacks > 0 && { rollbacks: row.rollbacks, undoneRounds: row.undone_rounds }),
    ...(row.archived > 0 && { archived: true }),
  };
}

/** Only a rollback writes its own counts. */
export function stateColumns(change: Partial<RunState>): Updateable<Tables['runs']> {
  const { status, problem, modelHash, dataBytes } = change;
  const archived = change.archived === undefined ? undefined : Number(change.archived);
  return { status, problem, model_hash: modelHash, data_bytes: dataBytes, archived };
}

export async function writeClients(
  db: Kysely<Tables>,
  runId: string,
  clients: StoredClient[],
): Promise<void> {
  for (const batch of inBatches(clients)) {
    await db
      .insertInto('clients')
      .values(
        batch.map((client) => ({ run_id: runId, client: client.client, detail: JSON.stringify(client) })),
      )
      .onConflict((key) =>
        key.columns(['run_id', 'client']).doUpdateSet((row) => ({ detail: row.ref('excluded.detail') })),
      )
      .execute();
  }
}

export async function writeInvite(db: Kysely<Tables>, runId: string, invite: StoredInvite): Promise<void> {
  const detail = JSON.stringify(invite);
  await db
    .insertInto('invites')
    .values({ run_id: runId, invite: invite.invite, detail })
    .onConflict((key) => key.columns(['run_id', 'invite']).doUpdateSet({ detail }))
    .execute();
}
