import {
  type Chart,
  countOf,
  formatShare,
  isEvaluated,
  type Privacy,
  type Progress,
  type RoundRecord,
  type RunConfig,
  type RunStatus,
  type RunSummary,
} from '@tabflock/core';
import { type ClientEntry, type ClientTable, tell } from '../clients/client-table.ts';
import { ProgressSubscribers } from '../clients/progress-subscribers.ts';
import type { RunDefinition, RunState } from '../store/store.ts';
import type { History } from './history.ts';
import type { Services } from './services.ts';

const ANNOUNCE_DELAY_MS = 100;

interface Reported {
  definition: RunDefinition;
  config: RunConfig;
  privacy?: Privacy;
  state: RunState;
  history: History;
  clients: ClientTable;
}

/** Records what happens in a run, and tells its clients, the dashboards and the log. */
export class RunReporter {
  readonly subscribers = new ProgressSubscribers(() => this.progress);
  private announcement?: NodeJS.Timeout;
  private isSilent = false;

  constructor(
    private readonly run: Reported,
    private readonly services: Pick<Services, 'dashboard' | 'log'>,
    private readonly summary: () => RunSummary,
  ) {}

  get progress(): Progress {
    const { state, history, privacy } = this.run;
    return {
      status: state.status,
      round: history.round,
      accuracy: history.accuracy,
      epsilon: privacy?.epsilonAfter(history.round),
    };
  }

  /** Tells the dashboards of a change, once for a burst of them. */
  announce(): void {
    this.announcement ??= setTimeout(() => {
      this.announcement = undefined;
      if (!this.isSilent) this.services.dashboard.run(this.summary());
    }, ANNOUNCE_DELAY_MS).unref();
  }

  presenceChanged(): void {
    const { clients, config } = this.run;
    this.subscribers.setOnline(clients.ready.size, config.minClients);
    this.announce();
  }

  /** For a run that this process no longer owns. */
  silence(): void {
    this.isSilent = true;
  }

  /** A round is in the store, or its evaluation is. */
  round(record: RoundRecord, pictures: Chart[]): void {
    const { definition, config, state, history } = this.run;
    history.put(record);
    this.services.log.debug({ run: definition.id, ...record }, `${config.name}: round ${record.round}`);
    if (state.status === 'running') state.problem = null;
    this.services.dashboard.round({ runId: definition.id, record, pictures });
    this.announce();
    // The coordinator's own evaluation follows at once, and clients can wait for it.
    const isEvaluationDue =
      record.accuracy === null && definition.sourcePath !== null && isEvaluated(config, record.round);
    if (!isEvaluationDue) this.subscribers.update();
  }

  /** The organiser or the guard has changed the run. */
  note(what: string): void {
    const { definition, config } = this.run;
    this.services.log.info({ run: definition.id }, `${config.name}: ${what}`);
    this.announce();
  }

  /** An attempt at a round missed its quorum. */
  missed(reason: string): void {
    const { definition, config, state } = this.run;
    state.problem = reason;
    this.services.log.warn({ run: definition.id }, `${config.name}: ${reason}`);
    this.announce();
  }

  refused(entry: ClientEntry, reason: string): void {
    const { client, refusals = 0 } = entry.stored;
    this.run.clients.refuse(entry, reason);
    // Only a client's first is a warning, so that it cannot fill the log.
    this.services.log[refusals === 0 ? 'warn' : 'debug'](
      { run: this.run.definition.id, client },
      `${this.run.config.name}: client ${client}: ${JSON.stringify(entry.problem)}`,
    );
    this.announce();
  }

  /** A device cannot train. `device` is the hash of its secret. */
  failed(device: string, reason: string, client?: number): void {
    const isNew = this.run.clients.failures.add(device, reason);
    this.services.log[isNew ? 'warn' : 'debug'](
      { run: this.run.definition.id, client },
      `a device cannot train: ${JSON.stringify(reason)}`,
    );
    this.announce();
  }

  status(status: RunStatus, problem: string | null): void {
    if (this.isSilent) return;
    const { definition, config, state, clients } = this.run;
    const hasChanged = status !== state.status;
    Object.assign(state, { status, problem });
    this.announce();
    if (!hasChanged) return;
    const { progress } = this;
    const { round, accuracy } = progress;
    const score = accuracy === null ? '' : `, at ${formatShare(accuracy)}`;
    const after = round > 0 ? ` after ${countOf(round, 'round')}${score}` : '';
    this.services.log[problem ? 'warn' : 'info'](
      { run: definition.id, status, round, accuracy },
      `${config.name}: ${status}${after}${problem ? `: ${problem}` : ''}`,
    );
    for (const entry of clients.all) tell(entry, 'progress', progress);
  }
}
