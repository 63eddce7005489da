import type { DashboardMessages } from '@tabflock/core';
import type { Remote } from '@tabflock/node';
import type { Log } from '../log.ts';
import type { Settings } from '../settings.ts';
import type { Store } from '../store/store.ts';
import type { DataKeeper } from './data-keeper.ts';

/** What every run of a coordinator shares. */
export interface Services {
  store: Store;
  data: Remote<DataKeeper>;
  dashboard: Omit<DashboardMessages, 'outdated'>;
  settings: Settings;
  /** Known once the coordinator listens: where others reach it, and where it reaches itself. */
  origins: { public: string; local: string };
  log: Log;
}
