import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf } from '@tabflock/core';
import { Kysely, SqliteDialect } from 'kysely';
import Database from 'libsql';
import { migrate, type Tables } from './schema.ts';
import { SqlStore } from './sql-store.ts';
import type { Store } from './store.ts';

export const DATABASE_FILE = 'tabflock.db';

export async function openSqliteStore(folder: string): Promise<Store> {
  let database: Database.Database | undefined;
  try {
    await mkdir(folder, { recursive: true });
    database = new Database(join(folder, DATABASE_FILE));
    // The exclusive lock keeps a second coordinator out, and the system lifts it when this process dies.
    database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
    database.exec('PRAGMA foreign_keys = ON; BEGIN EXCLUSIVE; COMMIT');
    const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
    // Kysely does not wrap SQLite migrations in a transaction, and half a schema would be of no use.
    database.exec('BEGIN');
    await migrate(db);
    database.exec('COMMIT');
    return new SqlStore(db);
  } catch (error) {
    database?.close();
    const reason = /database is locked/.test(messageOf(error))
      ? 'another coordinator is using it'
      : messageOf(error);
    throw new InputError(`the state folder ${folder} cannot be opened: ${reason}`);
  }
}
