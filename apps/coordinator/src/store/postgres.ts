import { InputError, messageOf } from '@tabflock/core';
import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { mustKeepSessions } from './pool-mode.ts';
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
    query_timeout: SILENCE_MS,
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

/** What to do about a failure to connect, where its message does not say. */
function adviceOn(cause: string): string {
  if (/self.signed|unable to (get|verify) .*certificate/.test(cause))
    return "; to trust a private authority, add ?sslmode=verify-full&sslrootcert=FILE to the database's address";
  return cause === 'Query read timeout' ? '; if a pooler is in the way, it may have no session to spare' : '';
}

export async function openPostgresStore(url: string): Promise<PostgresStore> {
  const settings = connectionSettings(url);
  const pool = new pg.Pool({
    ...settings,
    query_timeout: 120_000,
    // Or a node that froze within a commit would keep the next owner from the run's row. PgBouncer refuses
    // this as a startup parameter.
    onConnect: (client) => client.query(`set idle_in_transaction_session_timeout = ${SILENCE_MS}`),
  });
  // The running query fails too, and its caller handles the broken connection.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
  try {
    await mustKeepSessions(settings);
    await migrate(db, 'bytea');
    return new PostgresStore(db);
  } catch (error) {
    await db.destroy();
    const cause = messageOf(error) || 'no connection';
    throw new InputError(`the database at ${new URL(url).host} cannot be opened: ${cause}${adviceOn(cause)}`);
  }
}
