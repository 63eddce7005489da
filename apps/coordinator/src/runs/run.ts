import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Briefing,
  briefingFor,
  hasEnded,
  messageOf,
  type Privacy,
  type RunConfig,
  type RunStatus,
} from '@tabflock/core';
import { privacyOf, withEveryKind, withinBudget } from '@tabflock/methods';
import { ClientTable } from '../clients/client-table.ts';
import { HostedClients } from '../clients/hosted-clients.ts';
import { Invitations, REVOKED } from '../clients/invitations.ts';
import { Presence } from '../clients/presence.ts';
import type { Driver } from '../drivers/driver.ts';
import { startDriver } from '../drivers/start-driver.ts';
import { oneAtATime } from '../event-loop-budget.ts';
import { hashSecret } from '../http/auth.ts';
import { HttpError } from '../http/http-error.ts';
import { LEASE_LOST, type Lease, type RunDefinition, type RunState, type StoredRun } from '../store/store.ts';
import { MethodError } from '../threads/model-thread.ts';
import { History } from './history.ts';
import type { RunContext } from './run-context.ts';
import { RunData } from './run-data.ts';
import { RunReporter } from './run-reporter.ts';
import { summaryOf } from './run-views.ts';
import type { Services } from './services.ts';

/** Keeps the tickets of one epoch apart from those of the next. */
const ATTEMPTS_PER_EPOCH = 1e6;
const DRAIN_CHECK_MS = 20;

/** What follows from a run's definition, and from the privacy that it has spent on undone rounds. */
function termsOf(definition: RunDefinition, state: RunState): Pick<Run, 'privacy' | 'config' | 'briefing'> {
  const privacy = privacyOf(definition, state.undoneRounds);
  return {
    privacy,
    config: withinBudget(definition.config, privacy),
    briefing: briefingFor(definition, privacy),
  };
}

/** One run through its life: created, running, paused, over. */
export class Run implements RunContext {
  readonly definition: RunDefinition;
  readonly lease: Lease;
  config: RunConfig;
  privacy?: Privacy;
  briefing: Briefing;
  readonly state: RunState;
  readonly tickets: RunContext['tickets'];
  readonly history: History;
  readonly data: RunData;
  readonly clients: ClientTable;
  readonly presence: Presence;
  readonly invitations: Invitations;
  readonly hosted: HostedClients;
  readonly reporter: RunReporter;
  /** Another node may own it by now, so this copy does nothing more. */
  abandoned = false;
  /** There from the first start until the run ends or breaks. */
  driver?: Driver;
  private readonly inTurn = oneAtATime();

  constructor(
    { definition: stored, epoch, state, rounds, clients, invites }: StoredRun,
    readonly services: Services,
  ) {
    const definition = withEveryKind(stored);
    this.definition = definition;
    this.lease = { id: definition.id, epoch };
    this.tickets = { lastAttempt: epoch * ATTEMPTS_PER_EPOCH };
    ({ privacy: this.privacy, config: this.config, briefing: this.briefing } = termsOf(definition, state));
    this.state = state;
    this.history = new History(rounds);
    this.data = new RunData(definition, services);
    this.clients = new ClientTable(clients);
    this.reporter = new RunReporter(this, services, () => summaryOf(this));
    this.presence = new Presence(this, services.settings.graceSeconds);
    this.invitations = new Invitations(invites, this.config.access === 'invite', this.clients, (invite) =>
      services.store.saveInvite(this.lease, invite),
    );
    this.hosted = new HostedClients({ run: definition.id, invite: this.invitations.ownCode }, services);
  }

  start(): Promise<void> {
    return this.inTurn(async () => {
      this.mustBeOpen();
      await this.goOn();
    });
  }

  /**
   * Lets `change` alter the stored run, and this copy's definition, state, history and clients, while no round is
   * open. It resolves with the status that the run is to have, or with nothing to keep the present one.
   */
  revise(change: () => Promise<'running' | 'paused' | undefined>): Promise<void> {
    return this.inTurn(async () => {
      this.mustBeHere();
      let { status } = this.state;
      await this.dropDriver();
      try {
        status = (await change()) ?? status;
      } finally {
        Object.assign(this, termsOf(this.definition, this.state));
        if (status === 'running') await this.goOn().catch((error: unknown) => this.onBroken(error));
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
    this.presence.onceReturned(undefined);
    this.driver?.dispatch({ type: 'drain' });
    while (this.driver?.busy && performance.now() < deadline) await sleep(DRAIN_CHECK_MS);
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
      await this.dropDriver();
      await this.hosted.dismiss();
      await this.data.close();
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

  /** Pauses the run, which can then be started again from its last committed round. A method's own fault ends it. */
  onBroken(error: unknown): void {
    const reason = messageOf(error);
    const releaseIfLost = (cause: unknown): void => {
      if (!this.abandoned && cause instanceof Error && cause.name === LEASE_LOST)
        this.services.peers?.release(this.definition.id);
    };
    releaseIfLost(error);
    this.inTurn(async () => {
      if (hasEnded(this.state.status) || this.abandoned) return;
      await this.dropDriver();
      await (error instanceof MethodError ? this.end('failed', reason) : this.setStatus('paused', reason));
    }).catch((cause: unknown) => {
      releaseIfLost(cause);
      this.reporter.status('paused', reason);
    });
  }

  private mustBeHere(): void {
    if (this.abandoned) throw new HttpError(503, 'the run is moving to another node');
  }

  private async goOn(): Promise<void> {
    await this.data.open();
    if (!this.driver) {
      this.driver = startDriver(this, await this.services.store.loadState(this.definition.id));
      this.driver.ended.then(() => this.finish()).catch((error: unknown) => this.onBroken(error));
    }
    await this.setStatus('running');
    this.presence.onceReturned(() => this.driver?.dispatch({ type: 'start' }));
  }

  private finish(): Promise<void> {
    return this.inTurn(async () => {
      if (hasEnded(this.state.status)) return;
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

  private async dropDriver(): Promise<void> {
    this.presence.onceReturned(undefined);
    await this.driver?.close();
    this.driver = undefined;
  }

  private async end(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.dropDriver();
    await this.saveEverybody();
    await this.setStatus(status, problem);
    await this.hosted.dismiss();
    await this.data.close();
  }

  private async setStatus(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.services.store.updateRun(this.lease, { status, problem, dataBytes: this.state.dataBytes });
    this.reporter.status(status, problem);
  }
}
