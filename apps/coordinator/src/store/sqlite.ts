import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf } from '@tabflock/core';
import { Kysely, type Selectable, SqliteDialect, sql } from 'kysely';
import Database from 'libsql';
import { cannotOpen, DATABASE_FILE, isReadOnly, OWNER_ONLY, prepareStateFolder } from './database-file.ts';
import { migrate, type Tables } from './schema.ts';
import { SqlStore, type Work } from './sql-store.ts';

const SNAPSHOT_PREFIX = 'snapshot-';

export class SqliteStore extends SqlStore {
  private diskFault?: string;

  constructor(
    private readonly database: Database.Database,
    private readonly folder: string,
    db: Kysely<Tables>,
  ) {
    super(db);
  }

  async fault(): Promise<string | undefined> {
    return this.diskFault;
  }

  async snapshot(): Promise<string> {
    const file = join(this.folder, `${SNAPSHOT_PREFIX}${randomUUID()}.db`);
    try {
      // SQLite fills an empty file, and leaves its mode as it is.
      await writeFile(file, '', OWNER_ONLY);
      await sql`vacuum into ${file}`.execute(this.db);
    } catch (error) {
      await rm(file, { force: true });
      throw new InputError(
        `the state folder ${isReadOnly(error) ? 'is read-only' : 'has no room for a copy'}: ${messageOf(error)}`,
      );
    }
    return file;
  }

  /** The rows as they are stored, for a copy into another database. */
  runRows(): Promise<Selectable<Tables['runs']>[]> {
    return this.db.selectFrom('runs').selectAll().execute();
  }

  /** By hand, since SQLite itself rolls back on a full disk, and Kysely would report only its own failed rollback. */
  protected override transact(work: Work): Promise<void> {
    return this.db.connection().execute(async (db) => {
      try {
        this.database.exec('BEGIN');
        await work(db);
        this.database.exec('COMMIT');
        this.diskFault = undefined;
      } catch (error) {
        if (this.database.inTransaction) this.database.exec('ROLLBACK');
        if (!/disk is full|disk I\/O error/.test(messageOf(error))) throw error;
        this.diskFault = `the disk of the state folder is full or failing (${messageOf(error)}); free some space, then resume the run`;
        throw new InputError(this.diskFault);
      }
    });
  }
}

function checkWhole(database: Database.Database): void {
  const [[verdict]] = database.prepare('PRAGMA integrity_check(1)').raw().all() as string[][];
  if (verdict !== 'ok') throw new Error(`it is damaged (${verdict})`);
  const tables = database.prepare("SELECT 1 FROM sqlite_master WHERE name IN ('runs', 'checkpoints')").all();
  if (tables.length < 2) throw new Error('it holds no Tabflock state');
}

/** Its files stay open until the thread ends, so commands use `withStateFolder`. */
export async function openSqliteStore(folder: string, must?: 'existing'): Promise<SqliteStore> {
  let database: Database.Database | undefined;
  if (must && !existsSync(join(folder, DATABASE_FILE))) throw cannotOpen(folder, 'its database is gone');
  await prepareStateFolder(folder);
  try {
    database = new Database(join(folder, DATABASE_FILE));
    // On macOS a plain fsync leaves the data in the drive's cache, where a power cut loses it.
    database.exec('PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON');
    // The exclusive lock keeps a second coordinator out, and the system lifts it when this process dies.
    database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
    database.exec('PRAGMA foreign_keys = ON; BEGIN EXCLUSIVE; COMMIT');
    if (must) checkWhole(database);
    const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
    // Kysely does not wrap SQLite migrations in a transaction, and half a schema would be of no use.
    database.exec('BEGIN');
    await migrate(db, 'blob');
    database.exec('COMMIT');
    for (const name of await readdir(folder))
      if (name.startsWith(SNAPSHOT_PREFIX)) await rm(join(folder, name));
    return new SqliteStore(database, folder, db);
  } catch (error) {
    database?.close();
    const reason = /database is locked/.test(messageOf(error))
      ? 'another coordinator is using it'
      : messageOf(error);
    throw cannotOpen(folder, reason);
  }
}
