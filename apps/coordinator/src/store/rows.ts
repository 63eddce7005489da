// Between what a run keeps and the rows that hold it.

import { Encoder } from 'cbor-x';
import type { Insertable, Kysely, Selectable } from 'kysely';
import type { Tables } from './schema.ts';
import type { RunState, SavedState, StoredClient, StoredInvite } from './store.ts';

// Plain CBOR, with RFC 8746 typed arrays, so that the stored format does not hang on one library.
const cbor = new Encoder({ useRecords: false, tagUint8Array: true });

/** A statement can bind only so many values. */
const ROWS_AT_ONCE = 500;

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

export function stateOf(row: Selectable<Tables['checkpoints']>): SavedState {
  const { sampler, ...stages } = cbor.decode(new Uint8Array(row.stages));
  return {
    checkpoint: { ...stages, version: row.round, weights: floatsOf(row.weights) },
    samplerState: sampler,
  };
}

export function stateColumns({
  status,
  problem,
  modelHash,
  dataBytes,
}: Partial<RunState>): Partial<Tables['runs']> {
  return { status, problem, model_hash: modelHash, data_bytes: dataBytes };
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
