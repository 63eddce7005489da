import type { Privacy, RunConfig } from '@tabflock/core';
import type { ClientTable } from '../clients/client-table.ts';
import type { Lease, RunDefinition, RunState } from '../store/store.ts';
import type { Study } from '../study/study.ts';
import type { History } from './history.ts';
import type { RunReporter } from './run-reporter.ts';
import type { Services } from './services.ts';

/** What a driver uses of its run. Nothing here leads back to the run itself. */
export interface RunContext {
  definition: RunDefinition;
  lease: Lease;
  /** With no more rounds than its privacy budget pays for. */
  config: RunConfig;
  privacy?: Privacy;
  state: RunState;
  history: History;
  clients: ClientTable;
  study?: Study;
  reporter: RunReporter;
  /** Outlasts a driver, so that the next one repeats no ticket. */
  tickets: {
    lastAttempt: number;
    /** The last that a pause or a rollback cut short. */
    cancelled?: number;
  };
  services: Pick<Services, 'store' | 'data'>;
}
