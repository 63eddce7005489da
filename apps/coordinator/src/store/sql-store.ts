import type { RoundPictures, RoundRecord, VersionedModel } from '@tabflock/core';
import { Encoder } from 'cbor-x';
import type { Insertable, Kysely } from 'kysely';
import type { Tables } from './schema.ts';
import type {
  RoundCommit,
  RunDefinition,
  RunStanding,
  SavedState,
  Store,
  StoredClient,
  StoredRun,
} from './store.ts';

// Plain CBOR, with RFC 8746 typed arrays, so that the stored format does not hang on one library.
const cbor = new Encoder({ useRecords: false, tagUint8Array: true });

function checkpointRow(
  runId: string,
  { checkpoint, samplerState }: SavedState,
): Insertable<Tables['checkpoints']> {
  const { version, weights, ...stages } = checkpoint;
  return {
    run_id: runId,
    round: version,
    weights: Buffer.from(weights.buffer, weights.byteOffset, weights.byteLength),
    stages: cbor.encode({ ...stages, sampler: samplerState }),
  };
}

function standingColumns({
  status,
  problem,
  modelHash,
  dataBytes,
}: Partial<RunStanding>): Partial<Tables['runs']> {
  return { status, problem, model_hash: modelHash, data_bytes: dataBytes };
}

async function writeClients(db: Kysely<Tables>, runId: string, clients: StoredClient[]): Promise<void> {
  // In batches, as a statement can bind only so many values.
  for (let start = 0; start < clients.length; start += 500) {
    const rows = clients
      .slice(start, start + 500)
      .map((client) => ({ run_id: runId, client: client.client, detail: JSON.stringify(client) }));
    await db
      .insertInto('clients')
      .values(rows)
      .onConflict((key) =>
        key.columns(['run_id', 'client']).doUpdateSet((row) => ({ detail: row.ref('excluded.detail') })),
      )
      .execute();
  }
}

export class SqlStore implements Store {
  constructor(private readonly db: Kysely<Tables>) {}

  async loadRuns(): Promise<StoredRun[]> {
    const { db } = this;
    const runs: StoredRun[] = [];
    for (const row of await db.selectFrom('runs').selectAll().orderBy('created_at').execute()) {
      const rounds = await db
        .selectFrom('rounds')
        .select('record')
        .where('run_id', '=', row.id)
        .orderBy('round')
        .execute();
      const clients = await db
        .selectFrom('clients')
        .select('detail')
        .where('run_id', '=', row.id)
        .orderBy('client')
        .execute();
      runs.push({
        definition: JSON.parse(row.definition),
        standing: {
          status: row.status,
          problem: row.problem,
          modelHash: row.model_hash,
          dataBytes: row.data_bytes,
        },
        rounds: rounds.map(({ record }) => JSON.parse(record)),
        clients: clients.map(({ detail }) => JSON.parse(detail)),
      });
    }
    return runs;
  }

  createRun(
    definition: RunDefinition,
    standing: RunStanding,
    first: SavedState,
    base?: Uint8Array,
  ): Promise<void> {
    const { id, createdAt } = definition;
    const { status, problem, modelHash, dataBytes } = standing;
    const row = { id, created_at: createdAt, definition: JSON.stringify(definition), status, problem };
    return this.db.transaction().execute(async (db) => {
      await db
        .insertInto('runs')
        .values({ ...row, model_hash: modelHash, data_bytes: dataBytes })
        .execute();
      await db.insertInto('checkpoints').values(checkpointRow(id, first)).execute();
      if (base)
        await db
          .insertInto('bases')
          .values({ run_id: id, frame: Buffer.from(base) })
          .execute();
    });
  }

  async updateRun(runId: string, change: Partial<RunStanding>): Promise<void> {
    await this.db.updateTable('runs').set(standingColumns(change)).where('id', '=', runId).execute();
  }

  saveClients(runId: string, clients: StoredClient[]): Promise<void> {
    return this.db.transaction().execute((db) => writeClients(db, runId, clients));
  }

  commitRound(runId: string, commit: RoundCommit): Promise<void> {
    const { round } = commit.record;
    const [record, pictures] = [commit.record, commit.pictures].map((value) => JSON.stringify(value));
    return this.db.transaction().execute(async (db) => {
      const { numUpdatedRows } = await db
        .updateTable('checkpoints')
        .set(checkpointRow(runId, commit))
        .where('run_id', '=', runId)
        .where('round', '=', round - 1)
        .executeTakeFirstOrThrow();
      if (numUpdatedRows !== 1n) throw new Error(`round ${round} does not follow the last round committed`);
      await db.insertInto('rounds').values({ run_id: runId, round, record, pictures }).execute();
      await db.updateTable('runs').set(standingColumns(commit)).where('id', '=', runId).execute();
      await writeClients(db, runId, commit.clients);
    });
  }

  async updateRound(runId: string, record: RoundRecord): Promise<void> {
    await this.db
      .updateTable('rounds')
      .set({ record: JSON.stringify(record) })
      .where('run_id', '=', runId)
      .where('round', '=', record.round)
      .execute();
  }

  async loadState(runId: string): Promise<SavedState> {
    const row = await this.db
      .selectFrom('checkpoints')
      .selectAll()
      .where('run_id', '=', runId)
      .executeTakeFirstOrThrow();
    const { sampler, ...stages } = cbor.decode(new Uint8Array(row.stages));
    return {
      checkpoint: { ...stages, version: row.round, weights: new Float32Array(row.weights) },
      samplerState: sampler,
    };
  }

  async loadModel(runId: string): Promise<VersionedModel> {
    const query = this.db.selectFrom('checkpoints').select(['round', 'weights']).where('run_id', '=', runId);
    const { round, weights } = await query.executeTakeFirstOrThrow();
    return { version: round, weights: new Float32Array(weights) };
  }

  async loadBase(runId: string): Promise<Uint8Array | undefined> {
    const row = await this.db
      .selectFrom('bases')
      .select('frame')
      .where('run_id', '=', runId)
      .executeTakeFirst();
    return row && new Uint8Array(row.frame);
  }

  async loadPictures(runId: string, last: number): Promise<RoundPictures[]> {
    const query = this.db.selectFrom('rounds').select(['round', 'pictures']).where('run_id', '=', runId);
    const rows = await query.orderBy('round', 'desc').limit(last).execute();
    return rows.reverse().map(({ round, pictures }) => ({ round, pictures: JSON.parse(pictures) }));
  }

  close(): Promise<void> {
    return this.db.destroy();
  }
}
