import type { ClientId } from '../stages/stages.ts';

export interface Pool {
  clients: ClientId[];
  quota: number;
}

interface Tally {
  quota: number;
  /** Still able to answer: online, and neither answered nor declined. */
  awaited: Set<ClientId>;
  answered: number;
}

/** One question put to pools of clients: who has answered, who is awaited, and whether that is enough. */
export class Exchange {
  readonly answered = new Set<ClientId>();
  /** How many answers make it complete. */
  readonly wanted: number;
  private readonly tallies: Tally[];
  private readonly open = new Map<ClientId, Tally>();

  constructor(pools: Pool[]) {
    this.tallies = pools.map(({ clients, quota }) => {
      const tally = { quota, awaited: new Set(clients), answered: 0 };
      for (const client of clients) this.open.set(client, tally);
      return tally;
    });
    this.wanted = pools.reduce((sum, { quota }) => sum + quota, 0);
  }

  /** Whether an answer from this client would count. */
  wants(client: ClientId): boolean {
    const tally = this.open.get(client);
    return tally !== undefined && tally.answered < tally.quota;
  }

  answer(client: ClientId): void {
    const tally = this.open.get(client);
    if (!tally) return;
    tally.answered++;
    this.answered.add(client);
    this.excuse(client);
  }

  /** For good: it will not answer. */
  excuse(client: ClientId): void {
    this.setPresent(client, false);
    this.open.delete(client);
  }

  /** An absent client is not waited for, but may still come back and answer. */
  setPresent(client: ClientId, present: boolean): void {
    const awaited = this.open.get(client)?.awaited;
    if (present) awaited?.add(client);
    else awaited?.delete(client);
  }

  /** Clients that may still be working on an answer. */
  get busy(): ClientId[] {
    return this.tallies.flatMap(({ awaited }) => [...awaited]);
  }

  /** Nothing more is to be gained by waiting. */
  get settled(): boolean {
    return this.tallies.every(({ quota, answered, awaited }) => answered >= quota || awaited.size === 0);
  }
}
