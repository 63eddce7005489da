// What makes the rounds of a study patient: sites stay in the draw while they are away, and their uploads are stored.

import { isDeepStrictEqual } from 'node:util';
import { type Assignment, type ClientId, DIVERGED, type EngineEvent, type Ticket } from '@tabflock/core';
import type { RunContext } from '../runs/run-context.ts';
import type { HeldUpload } from '../store/store.ts';
import { type Study, siteOf } from './study.ts';

/** A site whose try at a round has failed is asked again after this long, if it is still there. */
const RETRY_MS = 15_000;

interface Rounds {
  dispatch(event: EngineEvent): void;
  /** Nothing if the open round does not want the site's upload. */
  assignmentOf(client: ClientId, ticket: Ticket): Assignment | undefined;
  count(client: ClientId, ticket: Ticket, bytes: Uint8Array): Promise<void>;
  stall(reason: string): void;
}

export class SiteRounds {
  private readonly held: Map<ClientId, HeldUpload>;
  private readonly retries = new Map<ClientId, NodeJS.Timeout>();

  constructor(
    private readonly run: RunContext,
    private readonly study: Study,
    private readonly rounds: Rounds,
    uploads: HeldUpload[],
  ) {
    this.held = new Map(uploads.map((upload) => [upload.client, upload]));
  }

  /** What the engine is told of an event. A site that goes away, or fails once, is still waited for. */
  translate(event: EngineEvent): EngineEvent | undefined {
    if (event.type !== 'joined' && event.type !== 'left' && event.type !== 'declined') return event;
    const entry = this.run.clients.get(event.client);
    if (entry.stored.removed) return event;
    if (event.type === 'joined')
      return { ...event, examples: this.study.examplesOf(entry), claimed: undefined };
    if (event.type === 'left') return undefined;
    if (event.reason?.startsWith(DIVERGED))
      this.rounds.stall(`${this.study.names[event.client]}: ${event.reason}`);
    else this.askAgainSoon(event.client);
    return undefined;
  }

  /** Whether it has done its part of that round already, so that it need not be invited. */
  holds(client: ClientId, round: number): boolean {
    const isMarked = this.study.isRound(round, siteOf(this.run.clients.get(client)).uploaded);
    return isMarked && this.study.isRound(round, this.held.get(client));
  }

  /** Resolves once the upload is in the store, and the site may go. */
  async hold(client: ClientId, round: number, assignment: Assignment, bytes: Uint8Array): Promise<void> {
    const { clients, lease, services, reporter } = this.run;
    const [entry, uploaded] = [clients.get(client), this.study.roundNumbered(round)];
    const upload = { ...uploaded, client, assignment, bytes };
    this.study.update(entry, { uploaded });
    await clients
      .saveWith((changed) => services.store.holdUpload(lease, upload, changed))
      .catch((error: unknown) => {
        this.study.update(entry, { uploaded: undefined });
        throw error;
      });
    this.held.set(client, upload);
    reporter.announce();
  }

  /** Counts the uploads from before a pause, a sleep or a restart. A site whose upload no longer fits is asked again. */
  async replay(ticket: Ticket): Promise<void> {
    for (const { client, assignment, bytes } of [...this.held.values()]) {
      const wanted = this.holds(client, ticket.round) && this.rounds.assignmentOf(client, ticket);
      if (!wanted) continue;
      if (isDeepStrictEqual(wanted, assignment)) await this.rounds.count(client, ticket, bytes.slice());
      else this.forget(client);
    }
  }

  /** The guard has left out every update. Training again would give the same, so the organiser has to look. */
  reject(): void {
    for (const client of this.held.keys())
      this.study.update(this.run.clients.get(client), { uploaded: undefined });
    this.rounds.stall("the guard left out every site's update; the client table says why");
  }

  close(): void {
    for (const timer of this.retries.values()) clearTimeout(timer);
  }

  private forget(client: ClientId): void {
    this.held.delete(client);
    this.study.update(this.run.clients.get(client), { uploaded: undefined });
    this.rounds.dispatch({ type: 'joined', client, examples: 0 });
  }

  private askAgainSoon(client: ClientId): void {
    clearTimeout(this.retries.get(client));
    this.retries.set(
      client,
      setTimeout(() => this.rounds.dispatch({ type: 'joined', client, examples: 0 }), RETRY_MS),
    );
  }
}
