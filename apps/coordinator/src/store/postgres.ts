import { InputError, messageOf } from '@tabflock/core';
import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { migrate, type Tables } from './schema.ts';
import { SqlStore, type Work } from './sql-store.ts';
import { leaseLost } from './store.ts';

/** A node that is silent for this long loses its locks, and so its runs. */
export const SILENCE_MS = 6000;

export function connectionSettings(url: string): pg.ClientConfig {
  return {
    connectionString: url,
    application_name: 'tabflock',
    connectionTimeoutMillis: 5000,
    // Or a node that froze within a commit would keep the next owner from the run's row.
    idle_in_transaction_session_timeout: SILENCE_MS,
  };
}

/** Lost connections, shutdowns and timeouts, as against a statement that is wrong or a disk that is full. */
function isOutage(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return /^(08|57|25P03)/.test(error.code ?? '');
  return /connection|timeout|\bE[A-Z]{4,}\b/i.test(
    `${messageOf(error)} ${(error as NodeJS.ErrnoException).code}`,
  );
}

class PostgresStore extends SqlStore {
  fault(): Promise<string | undefined> {
    return sql`select 1`.execute(this.db).then(
      () => undefined,
      (error: unknown) => `PostgreSQL cannot be reached: ${messageOf(error)}`,
    );
  }

  async snapshot(): Promise<string> {
    throw new InputError('this coordinator keeps its state in PostgreSQL; back that up with pg_dump');
  }

  protected override transact(work: Work): Promise<void> {
    return super.transact(work).catch((error: unknown) => {
      throw isOutage(error) ? leaseLost(`PostgreSQL cannot be reached: ${messageOf(error)}`) : error;
    });
  }
}

export async function openPostgresStore(url: string): Promise<PostgresStore> {
  const pool = new pg.Pool({ ...connectionSettings(url), query_timeout: 120_000 });
  // The query in hand fails too, and is where a broken connection is dealt with.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
  try {
    await migrate(db, 'bytea');
    return new PostgresStore(db);
  } catch (error) {
    await db.destroy();
    throw new InputError(
      `the database at ${new URL(url).host} cannot be opened: ${messageOf(error) || 'no connection'}`,
    );
  }
}
