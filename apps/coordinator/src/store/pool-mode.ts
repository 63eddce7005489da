import { InputError } from '@tabflock/core';
import pg from 'pg';

const TRIES = 10;

async function sessionOf(client: pg.Client): Promise<number> {
  return (await client.query('select pg_backend_pid() as pid')).rows[0].pid;
}

/**
 * Fails if a pooler hands sessions around, since advisory locks belong to a session. One that lends the session
 * used last gives two connections the same. One that lends them in turn gives one connection several.
 */
export async function mustKeepSessions(settings: pg.ClientConfig): Promise<void> {
  const clients = [0, 1].map(() => new pg.Client(settings).on('error', () => {}));
  const [first, second] = clients;
  try {
    for (const client of clients) await client.connect();
    const [mine, other] = [await sessionOf(first), await sessionOf(second)];
    let isKept = mine !== other;
    for (let i = 0; i < TRIES && isKept; i++)
      isKept =
        (await sessionOf(first)) === mine &&
        (await sessionOf(first)) === mine &&
        (await sessionOf(second)) === other;
    if (isKept) return;
    throw new InputError(
      'a pooler in transaction or statement mode shares its sessions, so two nodes could hold the lock of one run; ' +
        "set PgBouncer's pool_mode to session for this database, or connect to PostgreSQL directly",
    );
  } finally {
    for (const client of clients) client.end().catch(() => {});
  }
}
