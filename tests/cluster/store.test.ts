import { afterAll, expect, test } from 'vitest';
import { openPostgresStore } from '../../apps/coordinator/src/store/postgres.ts';
import { storeSuite } from '../support/store-suite.ts';
import { query, startPostgres } from './servers.ts';

const postgres = await startPostgres();
afterAll(postgres.stop);

storeSuite(async () => {
  const url = await postgres.newDatabase();
  return () => openPostgresStore(url);
});

test('nodes that start together migrate once, and a newer format is refused by its name', async () => {
  const url = await postgres.newDatabase();
  for (const store of await Promise.all([0, 1, 2].map(() => openPostgresStore(url)))) await store.close();
  await query(url, "insert into kysely_migration values ('999-future', '2999-01-01')");
  await expect(openPostgresStore(url)).rejects.toThrow('newer Tabflock (format 999-future)');
});
