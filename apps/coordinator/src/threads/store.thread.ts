// SQLite's calls block, and a checkpoint is megabytes.

import { serveThread } from '@tabflock/host/threads';
import type { Store, StorePlace } from '../store/store.ts';

serveThread(
  async (place: StorePlace): Promise<Store> =>
    'folder' in place
      ? (await import('../store/sqlite.ts')).openSqliteStore(place.folder, place.must)
      : (await import('../store/postgres.ts')).openPostgresStore(place.databaseUrl),
);
