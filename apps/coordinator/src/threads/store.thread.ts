// SQLite's calls block, and a checkpoint is megabytes.

import { serveThread } from '@tabflock/node';
import { openSqliteStore } from '../store/sqlite.ts';

serveThread((folder: string) => openSqliteStore(folder));
