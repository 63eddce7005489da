import { InputError, type RunStatus } from '@tabflock/core';
import { type ColumnType, type Generated, type Kysely, type Migration, Migrator } from 'kysely';
import { keepCheckpoints } from './keep-checkpoints.ts';

export type BlobType = 'blob' | 'bytea';
type Blob = ColumnType<ArrayBuffer, Uint8Array, Uint8Array>;

/** `definition`, `record`, `pictures` and `detail` are JSON; `weights` is little-endian float32; `stages` is CBOR. */
export interface Tables {
  runs: {
    id: string;
    created_at: string;
    definition: string;
    status: RunStatus;
    problem: string | null;
    model_hash: string;
    data_bytes: number;
    epoch: number;
    file_key: string | null;
    archived: Generated<number>;
    rollbacks: Generated<number>;
    /** The rounds that rollbacks have removed, and their bytes. */
    undone_rounds: Generated<number>;
    undone_up: Generated<number>;
    undone_down: Generated<number>;
    undone_dense: Generated<number>;
  };
  /** Those that `roundsToKeep` picks. */
  checkpoints: { run_id: string; round: number; weights: Blob; stages: Blob };
  /** An imported model as it came, in the wire format. */
  bases: { run_id: string; frame: Blob };
  rounds: {
    run_id: string;
    round: number;
    record: string;
    pictures: string;
    /** Sums over the rounds up to this one. */
    total_up: number;
    total_down: number;
    total_dense: number;
    total_seconds: number;
    /** The last round up to this one that has a score, or 0. */
    last_scored: number;
  };
  clients: { run_id: string; client: number; detail: string };
  invites: { run_id: string; invite: number; detail: string };
  /** Results, the organiser's log, and the uploads of a study's open round. `body` is CBOR. */
  records: { run_id: string; key: string; body: Blob };
  /** Zip files of models that wait for a run. */
  uploads: { name: string; created_at: string; zip: Blob };
  /** Where several nodes share the store: which of them last took each run, and its address. */
  owners: { run_id: string; node: string; url: string };
}

export const TABLES_OF_A_RUN = ['checkpoints', 'bases', 'rounds', 'clients', 'invites', 'records'] as const;
export type TableOfRun = (typeof TABLES_OF_A_RUN)[number];

/** The column that tells a run's rows apart. */
export const KEY_WITHIN_RUN: { [Table in TableOfRun]: keyof Tables[Table] } = {
  checkpoints: 'round',
  bases: 'run_id',
  rounds: 'round',
  clients: 'client',
  invites: 'invite',
  records: 'key',
};

/** In the order of their names. One that has been released never changes. */
const migrationsWith = (blob: BlobType): Record<string, Migration> => ({
  '001-runs': {
    async up({ schema }) {
      await schema
        .createTable('runs')
        .addColumn('id', 'text', (column) => column.primaryKey())
        .addColumn('created_at', 'text', (column) => column.notNull())
        .addColumn('definition', 'text', (column) => column.notNull())
        .addColumn('status', 'text', (column) => column.notNull())
        .addColumn('problem', 'text')
        .addColumn('model_hash', 'text', (column) => column.notNull())
        .addColumn('data_bytes', 'bigint', (column) => column.notNull())
        .execute();
      await schema
        .createTable('checkpoints')
        .addColumn('run_id', 'text', (column) => column.primaryKey().references('runs.id'))
        .addColumn('round', 'integer', (column) => column.notNull())
        .addColumn('weights', blob, (column) => column.notNull())
        .addColumn('stages', blob, (column) => column.notNull())
        .execute();
      await schema
        .createTable('rounds')
        .addColumn('run_id', 'text', (column) => column.notNull().references('runs.id'))
        .addColumn('round', 'integer', (column) => column.notNull())
        .addColumn('record', 'text', (column) => column.notNull())
        .addColumn('pictures', 'text', (column) => column.notNull())
        .addPrimaryKeyConstraint('rounds_key', ['run_id', 'round'])
        .execute();
      await schema
        .createTable('clients')
        .addColumn('run_id', 'text', (column) => column.notNull().references('runs.id'))
        .addColumn('client', 'integer', (column) => column.notNull())
        .addColumn('detail', 'text', (column) => column.notNull())
        .addPrimaryKeyConstraint('clients_key', ['run_id', 'client'])
        .execute();
    },
  },
  '002-bases': {
    async up({ schema }) {
      await schema
        .createTable('bases')
        .addColumn('run_id', 'text', (column) => column.primaryKey().references('runs.id'))
        .addColumn('frame', blob, (column) => column.notNull())
        .execute();
    },
  },
  '003-invites': {
    async up({ schema }) {
      await schema
        .alterTable('runs')
        .addColumn('epoch', 'integer', (column) => column.notNull().defaultTo(0))
        .execute();
      await schema
        .createTable('invites')
        .addColumn('run_id', 'text', (column) => column.notNull().references('runs.id'))
        .addColumn('invite', 'integer', (column) => column.notNull())
        .addColumn('detail', 'text', (column) => column.notNull())
        .addPrimaryKeyConstraint('invites_key', ['run_id', 'invite'])
        .execute();
    },
  },
  '004-nodes': {
    async up(db: Kysely<Tables>) {
      const { schema } = db;
      await schema.alterTable('runs').addColumn('file_key', 'text').execute();
      for (const { id, definition } of await db.selectFrom('runs').select(['id', 'definition']).execute())
        await db
          .updateTable('runs')
          .set({ file_key: JSON.parse(definition).fileKey })
          .where('id', '=', id)
          .execute();
      await schema.createIndex('runs_file_key').on('runs').column('file_key').unique().execute();
      await schema
        .createTable('uploads')
        .addColumn('name', 'text', (column) => column.primaryKey())
        .addColumn('created_at', 'text', (column) => column.notNull())
        .addColumn('zip', blob, (column) => column.notNull())
        .execute();
      await schema
        .createTable('owners')
        .addColumn('run_id', 'text', (column) => column.primaryKey())
        .addColumn('node', 'text', (column) => column.notNull())
        .addColumn('url', 'text', (column) => column.notNull())
        .execute();
    },
  },
  '005-checkpoints': { up: (db) => keepCheckpoints(db, blob) },
  '006-records': {
    async up({ schema }) {
      await schema
        .createTable('records')
        .addColumn('run_id', 'text', (column) => column.notNull().references('runs.id'))
        .addColumn('key', 'text', (column) => column.notNull())
        .addColumn('body', blob, (column) => column.notNull())
        .addPrimaryKeyConstraint('records_key', ['run_id', 'key'])
        .execute();
    },
  },
});

/** Without `format`, to the latest. */
export async function migrate(db: Kysely<Tables>, blob: BlobType, format?: string): Promise<void> {
  const migrator = new Migrator({ db, provider: { getMigrations: async () => migrationsWith(blob) } });
  const { error } = await (format ? migrator.migrateTo(format) : migrator.migrateToLatest());
  const unknown = error instanceof Error && /executed migration (\S+) is missing/.exec(error.message);
  if (unknown) throw new InputError(`it was written by a newer Tabflock (format ${unknown[1]})`);
  if (error) throw error;
}
