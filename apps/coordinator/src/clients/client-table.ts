import { type ClientId, type CoordinatorMessages, MAX_REASON_LENGTH, type Turnout } from '@tabflock/core';
import { MESSAGE, oneAtATime, turnFor } from '../event-loop-budget.ts';
import { hashSecret } from '../http/auth.ts';
import type { Link } from '../sockets/link.ts';
import type { StoredClient } from '../store/store.ts';
import { Failures } from './failures.ts';
import { type Account, Traffic } from './traffic.ts';

export interface Member {
  readonly stored: StoredClient;
  presence: 'loading' | 'ready' | 'paused' | 'offline';
  link?: Link;
  /** When a download or an upload of its last moved, by `performance.now`. */
  transferredAt: number;
  /** Whether the store has it. Until then a restart could give its number away. */
  known: boolean;
  problem: string | null;
}

/** Messages to a crowd go out over several turns of the event loop, in the order of telling. */
export function tell<Type extends keyof CoordinatorMessages>(
  { link }: Member,
  type: Type,
  ...body: Parameters<CoordinatorMessages[Type]>
): void {
  if (link) void turnFor(MESSAGE).then(() => link.send(type, ...body));
}

/** Everybody who has ever joined one run, and the bytes that they have moved. */
export class Members {
  readonly traffic = new Traffic();
  readonly ready = new Set<Member>();
  /** How many came by each invitation. */
  readonly invited = new Map<number | undefined, number>();
  readonly all: Member[] = [];
  readonly failures = new Failures();
  refusals = 0;
  private readonly inTurn = oneAtATime();
  private readonly bySecret = new Map<string, Member>();
  private readonly changed = new Set<Member>();
  private readonly vacant = new Set<Member>();

  constructor(clients: StoredClient[]) {
    for (const stored of clients) {
      this.add(stored).known = true;
      this.refusals += stored.refusals ?? 0;
      if (stored.failure) this.failures.add(stored.secretHash, stored.failure);
    }
  }

  get(client: ClientId): Member {
    return this.all[client];
  }

  find(secret: string): Member | undefined {
    return this.bySecret.get(hashSecret(secret));
  }

  enrol(secret: string, invite?: number): Member {
    const [former] = this.vacant;
    this.vacant.delete(former);
    this.changed.delete(former);
    const member = this.add({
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
    this.changed.add(member);
    return member;
  }

  update(member: Member, change: Partial<StoredClient>): void {
    this.countInvited(member, -1);
    Object.assign(member.stored, change);
    this.countInvited(member, 1);
    this.changed.add(member);
  }

  /** Notes why a client cannot train. One that was never ready gives up its seat and its number. */
  fail(member: Member, failure: string): void {
    const vacant = member.stored.backend === null;
    this.update(member, { failure, ...(vacant && { vacant, invite: undefined }) });
    if (!vacant) return;
    this.bySecret.delete(member.stored.secretHash);
    this.vacant.add(member);
  }

  note(member: Member, problem: string): void {
    member.problem = problem.slice(0, MAX_REASON_LENGTH);
  }

  refuse(member: Member, reason: string): void {
    this.note(member, reason);
    this.update(member, { refusals: (member.stored.refusals ?? 0) + 1 });
    this.refusals++;
  }

  /** Heartbeats alone do not make a client worth a write, or a round would cost as much as there are clients. */
  accountOf(member: Member): Account {
    return (up, down) => {
      this.traffic.add(up, down);
      member.stored.bytesUp += up;
      member.stored.bytesDown += down;
    };
  }

  /** Hands `write` the clients that the store is behind on. If it fails, they are offered again next time. */
  save(write: (clients: StoredClient[]) => Promise<void>): Promise<void> {
    // In turn, so that a crowd that joins at once shares a few transactions.
    return this.inTurn(async () => {
      if (this.changed.size > 0) await this.flush(write);
    });
  }

  /** Like `save`, with a round's uploads counted. They stay counted only if `write` succeeds. */
  credit(
    round: number,
    counted: Turnout['counted'],
    write: (clients: StoredClient[]) => Promise<void>,
  ): Promise<void> {
    return this.inTurn(async () => {
      const before = counted.map(({ client }) => {
        const member = this.get(client);
        const { counted, uploads } = member.stored;
        this.update(member, { counted: round, uploads: uploads + 1 });
        member.problem = null;
        return { member, counted, uploads };
      });
      await this.flush(write).catch((error: unknown) => {
        for (const { member, ...earlier } of before.reverse()) this.update(member, earlier);
        throw error;
      });
    });
  }

  private async flush(write: (clients: StoredClient[]) => Promise<void>): Promise<void> {
    const members = [...this.changed];
    this.changed.clear();
    try {
      await write(members.map(({ stored }) => ({ ...stored })));
      for (const member of members) member.known = true;
    } catch (error) {
      for (const member of members) this.changed.add(member);
      throw error;
    }
  }

  private add(stored: StoredClient): Member {
    const member: Member = { stored, presence: 'offline', problem: null, transferredAt: 0, known: false };
    this.all[stored.client] = member;
    if (stored.vacant) this.vacant.add(member);
    else this.bySecret.set(stored.secretHash, member);
    this.countInvited(member, 1);
    return member;
  }

  private countInvited({ stored: { invite } }: Member, change: number): void {
    this.invited.set(invite, (this.invited.get(invite) ?? 0) + change);
  }
}
