import { randomUUID } from 'node:crypto';
import type {
  CheckpointView,
  LogEntry,
  RoundCharts,
  RoundRecord,
  RunConfig,
  Schema,
  VersionedModel,
} from '@tabflock/core';
import type { Kysely, Selectable } from 'kysely';
import { addCheckpoint, listCheckpoints, readCheckpoint } from './checkpoints.ts';
import { deleteRecords, readRecords, writeRecord } from './records.ts';
import { undoRoundsAfter } from './roll-back.ts';
import { addRound, readHistory, readRounds, readThinned, scoreRound } from './rounds.ts';
import {
  checkpointRow,
  floatsOf,
  runStateOf,
  stateColumns,
  stateOf,
  writeClients,
  writeInvite,
} from './rows.ts';
import { KEY_WITHIN_RUN, TABLES_OF_A_RUN, type TableOfRun, type Tables } from './schema.ts';
import {
  type HeldUpload,
  type Lease,
  leaseLost,
  type Records,
  type Rollback,
  type RolledBack,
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
    const [history, clients, invites] = await Promise.all([
      readHistory(db, row),
      db.selectFrom('clients').select('detail').where('run_id', '=', runId).orderBy('client').execute(),
      db.selectFrom('invites').select('detail').where('run_id', '=', runId).orderBy('invite').execute(),
    ]);
    return {
      definition: JSON.parse(row.definition),
      epoch: row.epoch,
      state: runStateOf(row),
      ...history,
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
    return this.editDefinition(lease, {}, (definition) => {
      definition.config.data.source = name ?? definition.config.data.source;
      Object.assign(definition, source);
    });
  }

  changeConfig(lease: Lease, config: Partial<RunConfig>, state: Partial<RunState>): Promise<void> {
    return this.editDefinition(lease, state, (definition) => Object.assign(definition.config, config));
  }

  async deleteRun(lease: Lease): Promise<void> {
    // An earlier try may have gone through, though its answer was lost.
    if (!(await this.db.selectFrom('runs').select('id').where('id', '=', lease.id).executeTakeFirst()))
      return;
    await this.write(lease, {}, async (db) => {
      for (const table of [...TABLES_OF_A_RUN, 'owners'] as const)
        await db.deleteFrom(table).where('run_id', '=', lease.id).execute();
      await db.deleteFrom('runs').where('id', '=', lease.id).execute();
    });
  }

  saveClients(lease: Lease, clients: StoredClient[]): Promise<void> {
    return this.write(lease, {}, (db) => writeClients(db, lease.id, clients));
  }

  saveInvite(lease: Lease, invite: StoredInvite): Promise<void> {
    return this.write(lease, {}, (db) => writeInvite(db, lease.id, invite));
  }

  commitRound(lease: Lease, commit: RoundCommit): Promise<void> {
    return this.write(lease, commit, async (db) => {
      await addCheckpoint(db, lease, commit);
      await addRound(db, lease.id, commit.record, commit.pictures);
      await writeClients(db, lease.id, commit.clients);
      if (commit.dropsUploads) await deleteRecords(db, lease.id, 'upload');
    });
  }

  updateRound(lease: Lease, record: RoundRecord, results?: Records['results']): Promise<void> {
    return this.write(lease, {}, async (db) => {
      await scoreRound(db, lease.id, record);
      if (results) await writeRecord(db, lease.id, 'results', 'latest', results);
    });
  }

  savePooledSchema(lease: Lease, schema: Schema): Promise<void> {
    return this.editDefinition(lease, {}, (definition) => {
      [definition.model.schema, definition.isPooled] = [schema, true];
    });
  }

  addToLog(lease: Lease, entry: LogEntry): Promise<void> {
    return this.write(lease, {}, (db) =>
      writeRecord(db, lease.id, 'log', `${entry.at} ${randomUUID()}`, entry),
    );
  }

  loadLog(runId: string): Promise<LogEntry[]> {
    return readRecords(this.db, runId, 'log');
  }

  async loadResults(runId: string): Promise<Records['results'] | undefined> {
    return (await readRecords(this.db, runId, 'results'))[0];
  }

  holdUpload(lease: Lease, upload: HeldUpload, clients: StoredClient[]): Promise<void> {
    return this.write(lease, {}, async (db) => {
      await writeRecord(db, lease.id, 'upload', `${upload.client}`, upload);
      await writeClients(db, lease.id, clients);
    });
  }

  loadHeldUploads(runId: string): Promise<HeldUpload[]> {
    return readRecords(this.db, runId, 'upload');
  }

  dropHeldUploads(lease: Lease): Promise<void> {
    return this.write(lease, {}, (db) => deleteRecords(db, lease.id, 'upload'));
  }

  async rollBack(lease: Lease, rollback: Rollback): Promise<RolledBack> {
    let left!: RolledBack;
    await this.write(lease, { status: rollback.status, problem: null }, async (db) => {
      left = await undoRoundsAfter(db, lease.id, rollback);
    });
    return left;
  }

  listCheckpoints(runId: string): Promise<CheckpointView[]> {
    return listCheckpoints(this.db, runId);
  }

  async loadState(runId: string): Promise<SavedState> {
    return stateOf(await readCheckpoint(this.db, runId, ['weights', 'stages']));
  }

  async loadModel(runId: string, round?: number): Promise<VersionedModel> {
    const row = await readCheckpoint(this.db, runId, ['weights'], round);
    return { version: row.round, weights: floatsOf(row.weights) };
  }

  loadRounds(runId: string, after: number, limit: number): Promise<RoundRecord[]> {
    return readRounds(this.db, runId, after, limit);
  }

  loadThinned(runId: string, last: number, points: number): Promise<RoundRecord[]> {
    return readThinned(this.db, runId, last, points);
  }

  /** The rows that follow `after`, as they are stored, for a copy into another database. */
  rowsAfter(
    table: TableOfRun,
    runId: string,
    limit: number,
    after?: Record<string, unknown>,
  ): Promise<Selectable<Tables[TableOfRun]>[]> {
    const key = this.db.dynamic.ref(KEY_WITHIN_RUN[table]);
    const rows = this.db.selectFrom(table).selectAll().where('run_id', '=', runId).orderBy(key).limit(limit);
    return (after ? rows.where(key, '>', after[KEY_WITHIN_RUN[table]]) : rows).execute();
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

  private editDefinition(
    lease: Lease,
    change: Partial<RunState>,
    edit: (definition: RunDefinition) => void,
  ): Promise<void> {
    return this.write(lease, change, async (db) => {
      const row = db.selectFrom('runs').select('definition').where('id', '=', lease.id);
      const stored: RunDefinition = JSON.parse((await row.executeTakeFirstOrThrow()).definition);
      edit(stored);
      await db
        .updateTable('runs')
        .set({ definition: JSON.stringify(stored) })
        .where('id', '=', lease.id)
        .execute();
    });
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
