import type { RoundCharts, RoundRecord, VersionedModel } from '@tabflock/core';
import type { Kysely } from 'kysely';
import { checkpointRow, floatsOf, stateColumns, stateOf, writeClients, writeInvite } from './rows.ts';
import type { Tables } from './schema.ts';
import {
  type Lease,
  leaseLost,
  type RoundCommit,
  type RunDefinition,
  type RunEntry,
  type RunState,
  type SavedState,
  type SourceChange,
  type Store,
  type StoredClient,
  type StoredInvite,
  type StoredRun,
} from './store.ts';

const UPLOADS_KEPT = 4;

export type Work = (db: Kysely<Tables>) => Promise<unknown>;

export abstract class SqlStore implements Store {
  constructor(readonly db: Kysely<Tables>) {}

  abstract fault(): Promise<string | undefined>;
  abstract snapshot(): Promise<string>;

  listRuns(): Promise<RunEntry[]> {
    return this.db
      .selectFrom('runs')
      .select(['id', 'status', 'file_key as fileKey'])
      .orderBy('created_at')
      .execute();
  }

  async loadRun(runId: string): Promise<StoredRun> {
    const { db } = this;
    const row = await db.selectFrom('runs').selectAll().where('id', '=', runId).executeTakeFirstOrThrow();
    const [rounds, clients, invites] = await Promise.all([
      db.selectFrom('rounds').select('record').where('run_id', '=', runId).orderBy('round').execute(),
      db.selectFrom('clients').select('detail').where('run_id', '=', runId).orderBy('client').execute(),
      db.selectFrom('invites').select('detail').where('run_id', '=', runId).orderBy('invite').execute(),
    ]);
    return {
      definition: JSON.parse(row.definition),
      epoch: row.epoch,
      state: {
        status: row.status,
        problem: row.problem,
        modelHash: row.model_hash,
        dataBytes: Number(row.data_bytes),
      },
      rounds: rounds.map(({ record }) => JSON.parse(record)),
      clients: clients.map(({ detail }) => JSON.parse(detail)),
      invites: invites.map(({ detail }) => JSON.parse(detail)),
    };
  }

  async createRun(
    { definition, epoch, state, invites }: StoredRun,
    saved: SavedState,
    base?: Uint8Array,
  ): Promise<boolean> {
    const { id, createdAt, fileKey } = definition;
    const { status, problem, modelHash, dataBytes } = state;
    const row = { id, created_at: createdAt, definition: JSON.stringify(definition), epoch, status, problem };
    let created = false;
    await this.transact(async (db) => {
      const { numInsertedOrUpdatedRows } = await db
        .insertInto('runs')
        .values({ ...row, model_hash: modelHash, data_bytes: dataBytes, file_key: fileKey })
        .onConflict((key) => key.column('file_key').doNothing())
        .executeTakeFirstOrThrow();
      created = numInsertedOrUpdatedRows === 1n;
      if (!created) return;
      await db.insertInto('checkpoints').values(checkpointRow(id, saved)).execute();
      if (base)
        await db
          .insertInto('bases')
          .values({ run_id: id, frame: Buffer.from(base) })
          .execute();
      for (const invite of invites) await writeInvite(db, id, invite);
    });
    return created;
  }

  claim(runId: string): Promise<void> {
    return this.transact((db) =>
      db
        .updateTable('runs')
        .set((row) => ({ epoch: row('epoch', '+', 1) }))
        .where('id', '=', runId)
        .execute(),
    );
  }

  updateRun(lease: Lease, change: Partial<RunState>): Promise<void> {
    return this.write(lease, change);
  }

  updateSource(lease: Lease, { name, ...source }: SourceChange): Promise<void> {
    return this.write(lease, {}, async (db) => {
      const row = db.selectFrom('runs').select('definition').where('id', '=', lease.id);
      const stored: RunDefinition = JSON.parse((await row.executeTakeFirstOrThrow()).definition);
      stored.config.data.source = name ?? stored.config.data.source;
      const definition = JSON.stringify({ ...stored, ...source });
      await db.updateTable('runs').set({ definition }).where('id', '=', lease.id).execute();
    });
  }

  saveClients(lease: Lease, clients: StoredClient[]): Promise<void> {
    return this.write(lease, {}, (db) => writeClients(db, lease.id, clients));
  }

  saveInvite(lease: Lease, invite: StoredInvite): Promise<void> {
    return this.write(lease, {}, (db) => writeInvite(db, lease.id, invite));
  }

  commitRound(lease: Lease, commit: RoundCommit): Promise<void> {
    const { id } = lease;
    const { round } = commit.record;
    const [record, pictures] = [commit.record, commit.pictures].map((value) => JSON.stringify(value));
    return this.write(lease, commit, async (db) => {
      const { numUpdatedRows } = await db
        .updateTable('checkpoints')
        .set(checkpointRow(id, commit))
        .where('run_id', '=', id)
        .where('round', '=', round - 1)
        .executeTakeFirstOrThrow();
      if (numUpdatedRows !== 1n) throw new Error(`round ${round} does not follow the last round committed`);
      await db.insertInto('rounds').values({ run_id: id, round, record, pictures }).execute();
      await writeClients(db, id, commit.clients);
    });
  }

  updateRound(lease: Lease, record: RoundRecord): Promise<void> {
    return this.write(lease, {}, (db) =>
      db
        .updateTable('rounds')
        .set({ record: JSON.stringify(record) })
        .where('run_id', '=', lease.id)
        .where('round', '=', record.round)
        .execute(),
    );
  }

  async loadState(runId: string): Promise<SavedState> {
    return stateOf(
      await this.db
        .selectFrom('checkpoints')
        .selectAll()
        .where('run_id', '=', runId)
        .executeTakeFirstOrThrow(),
    );
  }

  async loadModel(runId: string): Promise<VersionedModel> {
    const query = this.db.selectFrom('checkpoints').select(['round', 'weights']).where('run_id', '=', runId);
    const { round, weights } = await query.executeTakeFirstOrThrow();
    return { version: round, weights: floatsOf(weights) };
  }

  async loadBase(runId: string): Promise<Uint8Array | undefined> {
    const row = await this.db
      .selectFrom('bases')
      .select('frame')
      .where('run_id', '=', runId)
      .executeTakeFirst();
    return row && new Uint8Array(row.frame);
  }

  async loadCharts(runId: string, last: number): Promise<RoundCharts[]> {
    const query = this.db.selectFrom('rounds').select(['round', 'pictures']).where('run_id', '=', runId);
    const rows = await query.orderBy('round', 'desc').limit(last).execute();
    return rows.reverse().map(({ round, pictures }) => ({ round, pictures: JSON.parse(pictures) }));
  }

  saveUpload(name: string, zip: Uint8Array): Promise<void> {
    const row = { name, created_at: new Date().toISOString(), zip: Buffer.from(zip) };
    return this.transact(async (db) => {
      await db
        .insertInto('uploads')
        .values(row)
        .onConflict((key) => key.column('name').doUpdateSet({ created_at: row.created_at }))
        .execute();
      const newest = db
        .selectFrom('uploads')
        .select('name')
        .orderBy('created_at', 'desc')
        .limit(UPLOADS_KEPT);
      await db.deleteFrom('uploads').where('name', 'not in', newest).execute();
    });
  }

  async loadUpload(name: string): Promise<Uint8Array | undefined> {
    const row = await this.db.selectFrom('uploads').select('zip').where('name', '=', name).executeTakeFirst();
    return row && new Uint8Array(row.zip);
  }

  close(): Promise<void> {
    return this.db.destroy();
  }

  protected async transact(work: Work): Promise<void> {
    await this.db.transaction().execute(work);
  }

  /** The first statement locks the run's row, so a claim comes wholly before this transaction or after it. */
  private write({ id, epoch }: Lease, change: Partial<RunState>, work?: Work): Promise<void> {
    return this.transact(async (db) => {
      const { numUpdatedRows } = await db
        .updateTable('runs')
        .set({ ...stateColumns(change), epoch })
        .where('id', '=', id)
        .where('epoch', '=', epoch)
        .executeTakeFirstOrThrow();
      if (numUpdatedRows !== 1n) throw leaseLost('another coordinator has taken the run over');
      await work?.(db);
    });
  }
}
