import {
  type ClientId,
  type CoordinatorMessages,
  type EngineEvent,
  MAX_REASON_LENGTH,
  type Turnout,
} from '@tabflock/core';
import { eventLoopBudget, MESSAGE, oneAtATime } from '../event-loop-budget.ts';
import { hashSecret } from '../http/auth.ts';
import type { Link } from '../sockets/link.ts';
import type { StoredClient } from '../store/store.ts';
import { Failures } from './failures.ts';
import { type Account, Traffic } from './traffic.ts';

export interface ClientEntry {
  readonly stored: StoredClient;
  presence: 'loading' | 'ready' | 'paused' | 'offline';
  link?: Link;
  /** When a download or an upload of its last moved, by `performance.now`. */
  transferredAt: number;
  /** Whether the store has it. Until then a restart could give its number away. */
  known: boolean;
  problem: string | null;
  /** Whether it trains on data of its own, so that its number of examples is only its word. */
  hasOwnData?: boolean;
}

export const joinedEvent = ({ stored: { client, examples }, hasOwnData }: ClientEntry): EngineEvent => ({
  type: 'joined',
  client,
  examples,
  claimed: hasOwnData,
});

/** Queues a message. A broadcast goes out over several turns of the event loop, in order. */
export function tell<Type extends keyof CoordinatorMessages>(
  { link }: ClientEntry,
  type: Type,
  ...body: Parameters<CoordinatorMessages[Type]>
): void {
  if (link) void eventLoopBudget(MESSAGE).then(() => link.send(type, ...body));
}

/** Every client that has joined a run, with its traffic. */
export class ClientTable {
  readonly traffic = new Traffic();
  readonly ready = new Set<ClientEntry>();
  /** How many came by each invitation. */
  readonly invited = new Map<number | undefined, number>();
  readonly all: ClientEntry[] = [];
  readonly failures = new Failures();
  refusals = 0;
  private readonly inTurn = oneAtATime();
  private readonly bySecret = new Map<string, ClientEntry>();
  private readonly changed = new Set<ClientEntry>();
  private readonly vacant = new Set<ClientEntry>();

  constructor(clients: StoredClient[]) {
    for (const stored of clients) {
      this.add(stored).known = true;
      this.refusals += stored.refusals ?? 0;
      if (stored.failure) this.failures.add(stored.secretHash, stored.failure);
    }
  }

  get(client: ClientId): ClientEntry {
    return this.all[client];
  }

  find(secret: string): ClientEntry | undefined {
    return this.bySecret.get(hashSecret(secret));
  }

  enrol(secret: string, invite?: number): ClientEntry {
    const [former] = this.vacant;
    this.vacant.delete(former);
    this.changed.delete(former);
    const entry = this.add({
      client: former?.stored.client ?? this.all.length,
      secretHash: hashSecret(secret),
      backend: null,
      examples: 0,
      held: null,
      counted: null,
      uploads: 0,
      bytesUp: 0,
      bytesDown: 0,
      left: false,
      present: true,
      invite,
    });
    this.changed.add(entry);
    return entry;
  }

  update(entry: ClientEntry, change: Partial<StoredClient>): void {
    this.countInvited(entry, -1);
    Object.assign(entry.stored, change);
    this.countInvited(entry, 1);
    this.changed.add(entry);
  }

  /** From now on, whoever shows `secret` is this client. */
  rebind(entry: ClientEntry, secret: string): void {
    this.bySecret.delete(entry.stored.secretHash);
    this.update(entry, { secretHash: hashSecret(secret) });
    this.bySecret.set(entry.stored.secretHash, entry);
    entry.known = false;
  }

  /** Notes why a client cannot train. One that was never ready gives up its seat and its number. */
  fail(entry: ClientEntry, failure: string): void {
    const vacant = entry.stored.backend === null && !entry.stored.site;
    this.update(entry, { failure, ...(vacant && { vacant, invite: undefined }) });
    if (!vacant) return;
    this.bySecret.delete(entry.stored.secretHash);
    this.vacant.add(entry);
  }

  note(entry: ClientEntry, problem: string): void {
    entry.problem = problem.slice(0, MAX_REASON_LENGTH);
  }

  refuse(entry: ClientEntry, reason: string): void {
    this.note(entry, reason);
    this.update(entry, { refusals: (entry.stored.refusals ?? 0) + 1 });
    this.refusals++;
  }

  /** Heartbeats alone do not make a client worth a write, or a round would cost as much as there are clients. */
  accountOf(entry: ClientEntry): Account {
    return (up, down) => {
      this.traffic.add(up, down);
      entry.stored.bytesUp += up;
      entry.stored.bytesDown += down;
    };
  }

  /** Hands `write` the clients that the store is behind on. If it fails, they are offered again next time. */
  save(write: (clients: StoredClient[]) => Promise<void>): Promise<void> {
    // Saves are queued, so that many simultaneous joins share a few transactions.
    return this.inTurn(async () => {
      if (this.changed.size > 0) await this.flush(write);
    });
  }

  /** Like `save`, for a write that has more to store. */
  saveWith(write: (clients: StoredClient[]) => Promise<void>): Promise<void> {
    return this.inTurn(() => this.flush(write));
  }

  /** Like `save`, with a round's uploads counted. They stay counted only if `write` succeeds. */
  credit(
    round: number,
    counted: Turnout['counted'],
    write: (clients: StoredClient[]) => Promise<void>,
  ): Promise<void> {
    return this.inTurn(async () => {
      const before = counted.map(({ client }) => {
        const entry = this.get(client);
        const { counted, uploads } = entry.stored;
        this.update(entry, { counted: round, uploads: uploads + 1 });
        entry.problem = null;
        return { entry, counted, uploads };
      });
      await this.flush(write).catch((error: unknown) => {
        for (const { entry, ...earlier } of before.reverse()) this.update(entry, earlier);
        throw error;
      });
    });
  }

  /** Forgets what clients did after `round`, for a rollback. It stays forgotten only if `write` succeeds. */
  rewind<Result>(round: number, write: (clients: StoredClient[]) => Promise<Result>): Promise<Result> {
    const upTo = (value: number | null): number | null => (value !== null && value > round ? null : value);
    return this.inTurn(async () => {
      const before = this.all.flatMap((entry) => {
        const { counted, held } = entry.stored;
        if (upTo(counted) === counted && upTo(held) === held) return [];
        this.update(entry, { counted: upTo(counted), held: upTo(held) });
        return { entry, counted, held };
      });
      return this.flush(write).catch((error: unknown) => {
        for (const { entry, ...earlier } of before) this.update(entry, earlier);
        throw error;
      });
    });
  }

  private async flush<Result>(write: (clients: StoredClient[]) => Promise<Result>): Promise<Result> {
    const clients = [...this.changed];
    this.changed.clear();
    try {
      const result = await write(clients.map(({ stored }) => ({ ...stored })));
      for (const entry of clients) entry.known = true;
      return result;
    } catch (error) {
      for (const entry of clients) this.changed.add(entry);
      throw error;
    }
  }

  private add(stored: StoredClient): ClientEntry {
    const entry: ClientEntry = { stored, presence: 'offline', problem: null, transferredAt: 0, known: false };
    this.all[stored.client] = entry;
    if (stored.vacant) this.vacant.add(entry);
    else this.bySecret.set(stored.secretHash, entry);
    this.countInvited(entry, 1);
    return entry;
  }

  private countInvited({ stored: { invite } }: ClientEntry, change: number): void {
    this.invited.set(invite, (this.invited.get(invite) ?? 0) + change);
  }
}
