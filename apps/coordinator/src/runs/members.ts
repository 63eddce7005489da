import type { Aggregation, ClientId, CoordinatorMessages, ParticipantMessages } from '@tabflock/core';
import type { Socket } from 'socket.io';
import { hashSecret } from '../auth.ts';
import type { StoredClient } from '../store/store.ts';
import { MESSAGE, turnFor } from '../turns.ts';
import { type Account, Traffic } from './traffic.ts';

export type ParticipantSocket = Socket<ParticipantMessages, CoordinatorMessages>;

export interface Member {
  readonly stored: StoredClient;
  presence: 'loading' | 'ready' | 'paused' | 'offline';
  socket?: ParticipantSocket;
  problem: string | null;
}

/** Messages to a crowd go out over several turns of the event loop, in the order of telling. */
export function tell<Type extends keyof CoordinatorMessages>(
  { socket }: Member,
  type: Type,
  ...body: Parameters<CoordinatorMessages[Type]>
): void {
  if (socket) void turnFor(MESSAGE).then(() => socket.emit(type, ...body));
}

/** Everybody who has ever joined one run, and the bytes that they have moved. */
export class Members {
  readonly traffic = new Traffic();
  readonly ready = new Set<Member>();
  /** Those with somebody looking at them. */
  readonly watching = new Set<Member>();
  readonly all: Member[] = [];
  private readonly bySecret = new Map<string, Member>();
  private readonly changed = new Set<Member>();

  constructor(clients: StoredClient[]) {
    for (const stored of clients) this.add(stored);
  }

  get(client: ClientId): Member {
    return this.all[client];
  }

  find(secret: string): Member | undefined {
    return this.bySecret.get(hashSecret(secret));
  }

  enrol(secret: string): Member {
    const member = this.add({
      client: this.all.length,
      secretHash: hashSecret(secret),
      backend: null,
      examples: 0,
      held: null,
      counted: null,
      uploads: 0,
      bytesUp: 0,
      bytesDown: 0,
      left: false,
    });
    this.changed.add(member);
    return member;
  }

  update(member: Member, change: Partial<StoredClient>): void {
    Object.assign(member.stored, change);
    this.changed.add(member);
  }

  accountOf(member: Member): Account {
    return (up, down) => {
      this.traffic.add(up, down);
      this.update(member, { bytesUp: member.stored.bytesUp + up, bytesDown: member.stored.bytesDown + down });
    };
  }

  /** Hands `write` the clients that the store is behind on. If it fails, they are offered again next time. */
  async save(write: (clients: StoredClient[]) => Promise<void>): Promise<void> {
    const members = [...this.changed];
    this.changed.clear();
    try {
      await write(members.map(({ stored }) => stored));
    } catch (error) {
      for (const member of members) this.changed.add(member);
      throw error;
    }
  }

  /** Like `save`, with a round's uploads counted. They stay counted only if `write` succeeds. */
  async credit(
    round: number,
    counted: Aggregation['counted'],
    write: (clients: StoredClient[]) => Promise<void>,
  ): Promise<void> {
    const before = counted.map(({ client }) => {
      const member = this.get(client);
      const { counted, uploads } = member.stored;
      this.update(member, { counted: round, uploads: uploads + 1 });
      member.problem = null;
      return { member, counted, uploads };
    });
    try {
      await this.save(write);
    } catch (error) {
      for (const { member, ...earlier } of before) this.update(member, earlier);
      throw error;
    }
  }

  private add(stored: StoredClient): Member {
    const member: Member = { stored, presence: 'offline', problem: null };
    this.all[stored.client] = member;
    this.bySecret.set(stored.secretHash, member);
    return member;
  }
}
