// What a run keeps beside its rounds. A record's key is its kind, and then what tells it from others of that kind.

import type { Kysely } from 'kysely';
import { cbor } from './rows.ts';
import type { Tables } from './schema.ts';
import type { RecordKind, Records } from './store.ts';

export async function writeRecord<Kind extends RecordKind>(
  db: Kysely<Tables>,
  runId: string,
  kind: Kind,
  name: string,
  record: Records[Kind],
): Promise<void> {
  // A copy, since the encoder reuses its buffer.
  const body = Buffer.from(cbor.encode(record));
  await db
    .insertInto('records')
    .values({ run_id: runId, key: `${kind}:${name}`, body })
    .onConflict((key) =>
      key.columns(['run_id', 'key']).doUpdateSet((row) => ({ body: row.ref('excluded.body') })),
    )
    .execute();
}

/** In the order of their names. */
export async function readRecords<Kind extends RecordKind>(
  db: Kysely<Tables>,
  runId: string,
  kind: Kind,
): Promise<Records[Kind][]> {
  const rows = await db
    .selectFrom('records')
    .select('body')
    .where('run_id', '=', runId)
    .where('key', 'like', `${kind}:%`)
    .orderBy('key')
    .execute();
  return rows.map(({ body }) => cbor.decode(new Uint8Array(body)));
}

export async function deleteRecords(db: Kysely<Tables>, runId: string, kind: RecordKind): Promise<void> {
  await db.deleteFrom('records').where('run_id', '=', runId).where('key', 'like', `${kind}:%`).execute();
}
