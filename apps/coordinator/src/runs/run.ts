import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Briefing,
  hasEnded,
  messageOf,
  type Privacy,
  type RunConfig,
  type RunNote,
  type RunStatus,
} from '@tabflock/core';
import { withEveryKind } from '@tabflock/methods';
import { ClientTable } from '../clients/client-table.ts';
import { HostedClients } from '../clients/hosted-clients.ts';
import { Invitations, REVOKED } from '../clients/invitations.ts';
import { Presence } from '../clients/presence.ts';
import type { Driver } from '../drivers/driver.ts';
import { UndoRequest } from '../drivers/run-guard.ts';
import { oneAtATime } from '../event-loop-budget.ts';
import { hashSecret } from '../http/auth.ts';
import { HttpError } from '../http/http-error.ts';
import { LEASE_LOST, type Lease, type RunDefinition, type RunState, type StoredRun } from '../store/store.ts';
import { Study } from '../study/study.ts';
import { DriverSlot } from './driver-slot.ts';
import { History } from './history.ts';
import { awaitsEvaluation, hasWork } from './idleness.ts';
import { pipelineOf } from './pipeline.ts';
import type { RunContext } from './run-context.ts';
import { ReadCancelled, RunData } from './run-data.ts';
import { ARCHIVED } from './run-edits.ts';
import { RunReporter } from './run-reporter.ts';
import { termsOf } from './run-terms.ts';
import { summaryOf } from './run-views.ts';
import type { Services } from './services.ts';
import { Undoer } from './undoer.ts';

/** Keeps the tickets of one epoch apart from those of the next. */
const ATTEMPTS_PER_EPOCH = 1e6;
const DRAIN_CHECK_MS = 20;

const isLeaseLost = (error: unknown): boolean => error instanceof Error && error.name === LEASE_LOST;

/** One run through its life: created, running, paused, over. */
export class Run implements RunContext {
  readonly definition: RunDefinition;
  readonly lease: Lease;
  config!: RunConfig;
  privacy?: Privacy;
  briefing!: Briefing;
  notes!: RunNote[];
  termsFault?: Error;
  readonly state: RunState;
  readonly tickets: RunContext['tickets'];
  readonly history: History;
  readonly data: RunData;
  readonly clients: ClientTable;
  readonly study?: Study;
  readonly presence: Presence;
  readonly invitations: Invitations;
  readonly hosted: HostedClients;
  readonly reporter: RunReporter;
  /** Another node may own it by now, so this copy does nothing more. */
  abandoned = false;
  /** The coordinator is shutting down, so no driver is started. */
  private isLeaving = false;
  private readonly slot: DriverSlot;
  private readonly undoer = new Undoer(this);
  private readonly inTurn = oneAtATime();

  constructor(
    { definition: stored, epoch, state, clients, invites, ...history }: StoredRun,
    readonly services: Services,
  ) {
    const definition = withEveryKind(stored);
    this.definition = definition;
    this.lease = { id: definition.id, epoch, maxCheckpointBytes: services.settings.maxCheckpointMb * 1e6 };
    this.tickets = { lastAttempt: epoch * ATTEMPTS_PER_EPOCH };
    this.state = state;
    this.followDefinition();
    this.history = new History(history);
    this.data = new RunData(this);
    this.clients = new ClientTable(clients);
    this.study = this.config.sites && new Study(this, this.config.sites);
    this.reporter = new RunReporter(this, services, () => summaryOf(this));
    this.presence = new Presence(this, services.settings.graceSeconds);
    this.invitations = new Invitations(invites, this.config.access === 'invite', this.clients, (invite) =>
      services.store.saveInvite(this.lease, invite),
    );
    const onBroken = (error: unknown): void => this.onBroken(error);
    this.hosted = new HostedClients(
      { run: definition.id, invite: this.invitations.ownCode },
      services,
      onBroken,
    );
    this.slot = new DriverSlot(this, {
      onJoined: () => this.wakeIfDue(),
      onIdle: () => this.sleep(),
      onEnded: () => this.finish(),
      onBroken,
    });
  }

  get driver(): Driver | undefined {
    return this.slot.driver;
  }

  get isAwake(): boolean {
    return this.slot.isAwake;
  }

  async start(): Promise<void> {
    try {
      await this.inTurn(async () => {
        this.mustBeOpen();
        if (this.state.archived) throw new HttpError(409, ARCHIVED);
        await this.goOn();
      });
    } catch (error) {
      // Data that cannot be read have paused it by the time that the caller hears.
      await this.settled();
      throw error;
    }
  }

  /** Goes on with a run that has just been loaded, if it was running. Its data are checked, even if it then sleeps. */
  takeUp(): void {
    this.inTurn(async () => {
      const { status } = this.state;
      if (this.abandoned || this.isLeaving || this.state.archived) return;
      if (status === 'running' || (status === 'created' && this.definition.fileKey))
        await this.goOn(hasWork(this) || (this.definition.sourcePath !== null && awaitsEvaluation(this)));
    }).catch((error: unknown) => this.onBroken(error));
  }

  /** Resolves when all that has been asked of it is done, with any pause that follows from that. */
  async settled(): Promise<void> {
    await this.inTurn(async () => {});
    await this.inTurn(async () => {});
  }

  /**
   * Lets `change` alter the stored run, and this copy's definition, state, history and clients, while no round is
   * open. It resolves with the status that the run is to have, or with nothing to keep the present one.
   */
  revise(change: () => Promise<'running' | 'paused' | undefined>): Promise<void> {
    return this.inTurn(async () => {
      this.mustBeHere();
      let { status } = this.state;
      const wasAsleep = status === 'running' && !this.isAwake;
      await this.slot.drop();
      try {
        status = (await change()) ?? status;
      } catch (error) {
        if (isLeaseLost(error)) this.onBroken(error);
        throw error;
      } finally {
        this.followDefinition();
        if (status === 'running' && wasAsleep) this.wakeIfDue();
        else if (status === 'running') await this.goOn().catch((error: unknown) => this.onBroken(error));
        else if (status !== this.state.status) await this.setStatus(status);
        this.reporter.announce();
      }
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

  /** Resolves when the open round has been committed or given up, or after `seconds`. No other follows. */
  async drain(seconds: number): Promise<void> {
    const deadline = performance.now() + seconds * 1000;
    this.isLeaving = true;
    this.presence.onceReturned(undefined);
    this.driver?.dispatch({ type: 'drain' });
    while (this.driver?.busy && performance.now() < deadline) await sleep(DRAIN_CHECK_MS);
  }

  /** Comes before the sockets close, or an open round would take that for dropouts and end without them. */
  halt(): void {
    this.isLeaving = true;
    this.data.stopReading();
    this.presence.freeze();
    this.driver?.dispatch({ type: 'halt' });
  }

  /** For a shutdown. The status stays as it is, so that a restart goes on from here. */
  close(): Promise<void> {
    return this.inTurn(async () => {
      await this.slot.drop();
      await this.hosted.dismiss();
      this.reporter.silence();
      if (hasEnded(this.state.status)) return;
      await this.saveEverybody();
      await this.services.store.updateRun(this.lease, { dataBytes: this.state.dataBytes });
    });
  }

  /** Gives the run up. Its clients reconnect, and reach its next owner. */
  abandon(): Promise<void> {
    this.abandoned = true;
    this.reporter.silence();
    this.halt();
    for (const { link } of this.clients.all) link?.close('for now');
    return this.inTurn(async () => {
      await this.slot.drop();
      await this.hosted.dismiss();
      this.data.close();
    });
  }

  mustBeOpen(): void {
    this.mustBeHere();
    if (hasEnded(this.state.status)) throw new HttpError(409, `the run has ${this.state.status}`);
  }

  saveClients(): Promise<void> {
    return this.clients.save((clients) => this.services.store.saveClients(this.lease, clients));
  }

  /** Revokes an invitation, and sends away those who came by it. */
  async revoke(invite: number): Promise<void> {
    await this.invitations.revoke(invite);
    for (const entry of this.clients.all.filter(({ stored }) => stored.invite === invite)) {
      this.presence.set(entry, 'offline');
      entry.link?.send('dismissed', REVOKED);
      entry.link?.close('for good');
    }
  }

  /** A device says why it cannot train. It may not have got as far as joining. */
  async noteFailure(secret: string, reason: string): Promise<void> {
    const entry = this.clients.find(secret);
    if (entry) {
      entry.link?.close('for good');
      this.presence.set(entry, 'offline');
      this.clients.fail(entry, reason);
    }
    this.reporter.failed(hashSecret(secret), reason, entry?.stored.client);
    await this.saveClients();
  }

  /** Pauses the run with the cause. It can then be resumed from its last committed round, or rolled back. */
  onBroken(error: unknown): void {
    const { id } = this.definition;
    const { peers, retake, log } = this.services;
    const reason = messageOf(error);
    const retakeIfLost = (cause: unknown): void => {
      if (this.abandoned || !isLeaseLost(cause)) return;
      if (peers) peers.release(id);
      else retake?.(id);
    };
    retakeIfLost(error);
    // A shutdown cuts work off, and a restart is to go on with it.
    if (this.isLeaving || error instanceof ReadCancelled) return;
    if (error instanceof UndoRequest) {
      this.undoer.undo(error).catch((cause: unknown) => this.onBroken(cause));
      return;
    }
    this.inTurn(async () => {
      if (hasEnded(this.state.status) || this.abandoned) return;
      const isDriversFault = this.isAwake;
      await this.slot.drop();
      if (isLeaseLost(error)) return this.reporter.status('paused', reason);
      if (!isDriversFault || !this.slot.mayRestartAfter(error)) return this.setStatus('paused', reason);
      log.warn({ run: id }, `${this.config.name}: going on from the last round, since ${reason}`);
      this.wakeIfDue();
    }).catch((cause: unknown) => {
      retakeIfLost(cause);
      this.reporter.status('paused', reason);
    });
  }

  private mustBeHere(): void {
    if (this.abandoned) throw new HttpError(503, 'the run is moving to another node');
  }

  private followDefinition(): void {
    const onFault = (fault: Error): void => {
      if (this.state.status === 'running') this.onBroken(fault);
    };
    Object.assign(this, termsOf(this.definition, this.state, onFault));
  }

  private async goOn(needsDriver = true): Promise<void> {
    if (this.termsFault) throw this.termsFault;
    await this.data.open();
    if (needsDriver) await this.slot.wake();
    // Refuses a method that cannot be built, as a driver would.
    else pipelineOf(this.definition);
    await this.setStatus('running');
    this.startRounds();
    this.wakeIfDue();
  }

  private startRounds(): void {
    this.presence.onceReturned(() => this.driver?.dispatch({ type: 'start' }));
  }

  private wakeIfDue(): void {
    const isDue = (): boolean => !this.isAwake && !this.isLeaving && hasWork(this);
    const wake = async (): Promise<void> => {
      if (!isDue()) return;
      if (this.termsFault) throw this.termsFault;
      await this.data.open();
      await this.slot.wake();
      this.startRounds();
    };
    if (!isDue()) return;
    // Read out of turn, so that the run can be paused meanwhile. A failure pauses it.
    this.data
      .open()
      .catch(() => {})
      .then(() => this.inTurn(wake))
      .catch((error: unknown) => this.onBroken(error));
  }

  private sleep(): void {
    this.inTurn(() => this.slot.sleepIfIdle()).then(
      // A client may have come while the driver closed.
      () => this.wakeIfDue(),
      (error: unknown) => this.onBroken(error),
    );
  }

  private finish(): Promise<void> {
    return this.inTurn(async () => {
      // A revision that came first may have left rounds to do.
      if (hasEnded(this.state.status) || this.history.round < this.config.rounds) return;
      if (this.config.rounds === this.definition.config.rounds) return this.end('finished');
      await this.end(
        'stopped',
        `another round would overspend the privacy budget of ε = ${this.privacy?.budget}`,
      );
    });
  }

  /** With the bytes that idle clients have moved. */
  private saveEverybody(): Promise<void> {
    for (const entry of this.clients.all) this.clients.update(entry, {});
    return this.saveClients();
  }

  private async end(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.slot.drop();
    await this.saveEverybody();
    if (this.study) await this.services.store.dropHeldUploads(this.lease);
    await this.setStatus(status, problem);
    await this.hosted.dismiss();
    this.data.close();
  }

  private async setStatus(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.services.store.updateRun(this.lease, { status, problem, dataBytes: this.state.dataBytes });
    this.reporter.status(status, problem);
  }
}
