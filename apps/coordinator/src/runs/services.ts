import type { DashboardMessages, OpenRun, RunSummary } from '@tabflock/core';
import type { Log } from '../log.ts';
import type { Settings } from '../settings.ts';
import type { Store } from '../store/store.ts';
import type { DataService } from '../threads/data-service.ts';

/** What the other nodes of a cluster mean for this one's runs. */
export interface Peers {
  /** Takes the lock of a run that is about to be created. */
  reserve(runId: string): Promise<void>;
  /** Lets a run go, for any node to take afresh from the store. */
  release(runId: string): void;
  /** Of the runs that other nodes own. `mayBeStale` allows an answer that is a second old. */
  viewsElsewhere(mayBeStale: boolean): Promise<RunViews[]>;
  whyNotReady(): string | undefined;
}

export interface RunViews {
  summary: RunSummary;
  open: OpenRun;
}

/** What every run of a coordinator shares. */
export interface Services {
  store: Store;
  data: DataService;
  dashboard: Omit<DashboardMessages, 'outdated'>;
  settings: Settings;
  /** Known once the coordinator listens: where others reach it, and where it reaches itself. */
  origins: { public: string; local: string };
  log: Log;
  /** Absent where one process has the store to itself. */
  peers?: Peers;
  /** Where there are no peers: loads a run afresh, after a write that may or may not have happened. */
  retake?(runId: string): void;
}
