import {
  type Briefing,
  briefingFor,
  type Chart,
  countOf,
  formatShare,
  hasEnded,
  isEvaluated,
  messageOf,
  needsOwnData,
  type Privacy,
  type Progress,
  type RoundRecord,
  type RunConfig,
  type RunStatus,
} from '@tabflock/core';
import { privacyOf, withinBudget } from '@tabflock/methods';
import { type ClientEntry, ClientTable, tell } from '../clients/client-table.ts';
import { HostedClients } from '../clients/hosted-clients.ts';
import { Invitations } from '../clients/invitations.ts';
import { Presence } from '../clients/presence.ts';
import { ProgressSubscribers } from '../clients/progress-subscribers.ts';
import type { Driver, DriverHost } from '../drivers/driver.ts';
import { startDriver } from '../drivers/start-driver.ts';
import { oneAtATime } from '../event-loop-budget.ts';
import { hashSecret } from '../http/auth.ts';
import { HttpError } from '../http/http-error.ts';
import { LEASE_LOST, type Lease, type RunDefinition, type RunState, type StoredRun } from '../store/store.ts';
import { History } from './history.ts';
import { summaryOf } from './run-views.ts';
import type { Services } from './services.ts';

const ANNOUNCE_DELAY_MS = 100;
/** Keeps the tickets of one epoch apart from those of the next. */
const ATTEMPTS_PER_EPOCH = 1e6;

/** One run through its life: created, running, paused, over. */
export class Run implements DriverHost {
  readonly definition: RunDefinition;
  readonly lease: Lease;
  readonly config: RunConfig;
  readonly privacy?: Privacy;
  readonly briefing: Briefing;
  readonly state: RunState;
  readonly history: History;
  readonly clients: ClientTable;
  readonly presence: Presence;
  readonly invites: Invitations;
  readonly headless: HostedClients;
  readonly subscribers = new ProgressSubscribers(() => this.progress);
  attempts: number;
  /** Another node may own it by now, so this copy does nothing more. */
  abandoned = false;
  /** There from the first start until the run ends or breaks. */
  driver?: Driver;
  private shardSizes?: Promise<number[]>;
  private readonly inTurn = oneAtATime();
  private announcement?: NodeJS.Timeout;

  constructor(
    { definition, epoch, state, rounds, clients, invites }: StoredRun,
    readonly services: Services,
  ) {
    this.definition = definition;
    this.lease = { id: definition.id, epoch };
    this.attempts = epoch * ATTEMPTS_PER_EPOCH;
    this.privacy = privacyOf(definition);
    this.config = withinBudget(definition.config, this.privacy);
    this.briefing = briefingFor(definition, this.privacy);
    this.state = state;
    this.history = new History(rounds);
    this.clients = new ClientTable(clients);
    this.presence = new Presence(this);
    this.invites = new Invitations(this, invites);
    this.headless = new HostedClients({ run: definition.id, invite: this.invites.ownCode }, services);
  }

  get progress(): Progress {
    return {
      status: this.state.status,
      round: this.history.rounds.length,
      accuracy: this.history.accuracy,
      epsilon: this.privacy && (this.history.rounds.at(-1)?.epsilon ?? 0),
    };
  }

  /** Opens the run's data if need be, and gives the size of each shard. */
  openData(): Promise<number[]> {
    if (this.definition.sourcePath === null) return Promise.resolve([]);
    this.shardSizes ??= this.base()
      .then((base) => this.services.data.open(this.definition, base))
      .catch((error: unknown) => {
        this.shardSizes = undefined;
        throw error;
      });
    return this.shardSizes;
  }

  base(): Promise<Uint8Array | undefined> {
    return this.services.store.loadBase(this.definition.id);
  }

  /** The latest model and its metrics, as a zip file. */
  async exported(reader: 'organiser' | 'participant'): Promise<Uint8Array> {
    const { store, data } = this.services;
    const latest = await store.loadModel(this.definition.id);
    // A round's record tells how many took part, which the accounting takes to be secret.
    const rounds = this.privacy && reader === 'participant' ? [] : this.history.rounds;
    return data.zipExport(this.definition, latest, rounds, await this.base());
  }

  start(): Promise<void> {
    return this.inTurn(async () => {
      this.mustBeOpen();
      await this.openData();
      this.driver ??= startDriver(this, await this.services.store.loadState(this.definition.id));
      await this.setStatus('running');
      this.presence.onceReturned(() => this.driver?.dispatch({ type: 'start' }));
    });
  }

  pause(): Promise<void> {
    return this.inTurn(async () => {
      this.mustBeOpen();
      if (this.state.status !== 'running') return;
      await this.setStatus('paused');
      this.presence.onceReturned(undefined);
      this.driver?.dispatch({ type: 'halt' });
    });
  }

  stop(): Promise<void> {
    return this.inTurn(async () => {
      if (this.state.status === 'stopped') return;
      this.mustBeOpen();
      await this.end('stopped');
    });
  }

  /** Comes before the sockets close, or an open round would take that for dropouts and end without them. */
  halt(): void {
    this.presence.freeze();
    this.driver?.dispatch({ type: 'halt' });
  }

  /** For a shutdown. The status stays as it is, so that a restart goes on from here. */
  close(): Promise<void> {
    return this.inTurn(async () => {
      await this.dropDriver();
      await this.headless.dismiss();
      clearTimeout(this.announcement);
      if (hasEnded(this.state.status)) return;
      await this.saveEverybody();
      await this.services.store.updateRun(this.lease, { dataBytes: this.state.dataBytes });
    });
  }

  /** Its clients connect again, and find whoever owns it then. */
  abandon(): Promise<void> {
    this.abandoned = true;
    this.halt();
    for (const { link } of this.clients.all) link?.close('for now');
    return this.inTurn(async () => {
      await this.dropDriver();
      await this.headless.dismiss();
      await this.closeData();
    });
  }

  mustBeOpen(): void {
    if (this.abandoned) throw new HttpError(503, 'the run is moving to another node');
    if (hasEnded(this.state.status)) throw new HttpError(409, `the run has ${this.state.status}`);
  }

  mustServeShards(): void {
    if (needsOwnData(this.definition.config.data))
      throw new HttpError(400, 'this run serves no data: each participant brings its own files');
  }

  saveClients(): Promise<void> {
    return this.clients.save((clients) => this.services.store.saveClients(this.lease, clients));
  }

  /** Tells the dashboards of a change, once for a burst of them. */
  announce(): void {
    this.announcement ??= setTimeout(() => {
      this.announcement = undefined;
      if (!this.abandoned) this.services.dashboard.run(summaryOf(this));
    }, ANNOUNCE_DELAY_MS).unref();
  }

  onRound(record: RoundRecord, pictures: Chart[], modelHash = this.state.modelHash): void {
    this.history.put(record);
    this.services.log.debug(
      { run: this.definition.id, ...record },
      `${this.config.name}: round ${record.round}`,
    );
    this.state.modelHash = modelHash;
    if (this.state.status === 'running') this.state.problem = null;
    this.services.dashboard.round({ runId: this.definition.id, record, pictures });
    this.announce();
    // The coordinator's own evaluation follows at once, and the news can wait for it.
    if (
      record.accuracy === null &&
      this.definition.sourcePath !== null &&
      isEvaluated(this.config, record.round)
    )
      return;
    this.subscribers.update();
  }

  onMissed(reason: string): void {
    this.state.problem = reason;
    this.services.log.warn({ run: this.definition.id }, `${this.config.name}: ${reason}`);
    this.announce();
  }

  onRefused(entry: ClientEntry, reason: string): void {
    const { client, refusals = 0 } = entry.stored;
    this.clients.refuse(entry, reason);
    // Only a client's first is a warning, so that it cannot fill the log.
    const fields = { run: this.definition.id, client };
    this.services.log[refusals === 0 ? 'warn' : 'debug'](
      fields,
      `client ${client}: ${JSON.stringify(entry.problem)}`,
    );
    this.announce();
  }

  /** A device says why it cannot train. It may not have got as far as joining. */
  async onFailure(secret: string, reason: string): Promise<void> {
    const entry = this.clients.find(secret);
    if (entry) {
      entry.link?.close('for good');
      this.presence.set(entry, 'offline');
      this.clients.fail(entry, reason);
    }
    const isNew = this.clients.failures.add(hashSecret(secret), reason);
    this.services.log[isNew ? 'warn' : 'debug'](
      { run: this.definition.id, client: entry?.stored.client },
      `a device cannot train: ${JSON.stringify(reason)}`,
    );
    this.announce();
    await this.saveClients();
  }

  onFinished(): void {
    this.inTurn(async () => {
      if (hasEnded(this.state.status)) return;
      if (this.config.rounds === this.definition.config.rounds) await this.end('finished');
      else
        await this.end(
          'stopped',
          `another round would overspend the privacy budget of ε = ${this.privacy?.budget}`,
        );
    }).catch((error: unknown) => this.onBroken(error));
  }

  /** The last committed round is safe in the store, so a run that broke can be started again from it. */
  onBroken(error: unknown, fatal = false): void {
    const reason = messageOf(error);
    const letGoIfLost = (cause: unknown): void => {
      if (!this.abandoned && cause instanceof Error && cause.name === LEASE_LOST)
        this.services.peers?.release(this.definition.id);
    };
    letGoIfLost(error);
    this.inTurn(async () => {
      if (hasEnded(this.state.status) || this.abandoned) return;
      await this.dropDriver();
      await (fatal ? this.end('failed', reason) : this.setStatus('paused', reason));
    }).catch((cause: unknown) => {
      letGoIfLost(cause);
      this.showStatus('paused', reason);
    });
  }

  /** With the bytes that idle clients have moved. */
  private saveEverybody(): Promise<void> {
    for (const entry of this.clients.all) this.clients.update(entry, {});
    return this.saveClients();
  }

  private async dropDriver(): Promise<void> {
    this.presence.onceReturned(undefined);
    await this.driver?.close();
    this.driver = undefined;
  }

  private async end(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.dropDriver();
    await this.saveEverybody();
    await this.setStatus(status, problem);
    await this.headless.dismiss();
    await this.closeData();
  }

  private async closeData(): Promise<void> {
    await this.shardSizes?.catch(() => {});
    await this.services.data.close(this.definition.id);
  }

  private async setStatus(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.services.store.updateRun(this.lease, {
      status,
      problem,
      dataBytes: this.state.dataBytes,
    });
    this.showStatus(status, problem);
  }

  private showStatus(status: RunStatus, problem: string | null): void {
    if (this.abandoned) return;
    const changed = status !== this.state.status;
    Object.assign(this.state, { status, problem });
    this.announce();
    if (!changed) return;
    const { round, accuracy } = this.progress;
    const score = accuracy === null ? '' : `, at ${formatShare(accuracy)}`;
    const progress = round > 0 ? ` after ${countOf(round, 'round')}${score}` : '';
    this.services.log[problem ? 'warn' : 'info'](
      { run: this.definition.id, status, round, accuracy },
      `${this.config.name}: ${status}${progress}${problem ? `: ${problem}` : ''}`,
    );
    const news = this.progress;
    for (const entry of this.clients.all) tell(entry, 'progress', news);
  }
}
