// A phase asks some clients for something, and waits for their answers.

import type { ClientId } from '../stages/stages.ts';

/** Clients that are asked together. The first `quota` answers count. */
export interface Group {
  clients: ClientId[];
  quota: number;
}

export const everyOneOf = (clients: ClientId[]): Group[] => [{ clients, quota: clients.length }];

/** The fewest answers that make the share `quorum` of `wanted`, and at least one. */
export function quorumOf(quorum: number, wanted: number): number {
  // The margin keeps a product such as 0.7 × 10 from being rounded up to 8.
  return Math.max(1, Math.ceil(quorum * wanted - 1e-9));
}

export interface PhaseSpec<Answer, Request> {
  /** What it collects, in the plural, such as `uploads`. */
  name: string;
  groups: Group[];
  /** Whether it also takes answers from clients that it did not ask. */
  takesUnasked?: boolean;
  /** The share of the wanted answers that it needs. Without one, any number will do, even none. */
  quorum?: number;
  /** What to send a client. */
  request?(client: ClientId): Request;
  /** Why an answer cannot be true, if it cannot. */
  check?(answer: Answer, client: ClientId): string | undefined;
}

interface Tally {
  quota: number;
  /** Clients that can still answer: online, and neither answered nor declined. */
  pending: Set<ClientId>;
  answered: number;
}

/** Tracks who has answered, who is still awaited, and whether that is enough. Its owner sends and keeps time. */
export class Phase<Answer = unknown, Request = never> {
  /** In the order of arrival. */
  readonly answers = new Map<ClientId, Answer>();
  /** The fewest answers with which it succeeds. */
  readonly threshold: number;
  private readonly tallies: Tally[];
  private readonly open = new Map<ClientId, Tally>();

  constructor(private readonly spec: PhaseSpec<Answer, Request>) {
    this.tallies = spec.groups.map(({ clients, quota }) => {
      const tally = { quota, pending: new Set(clients), answered: 0 };
      for (const client of clients) this.open.set(client, tally);
      return tally;
    });
    const wanted = spec.groups.reduce((sum, { quota }) => sum + quota, 0);
    this.threshold = spec.quorum === undefined ? 0 : quorumOf(spec.quorum, wanted);
  }

  get name(): string {
    return this.spec.name;
  }

  /** Clients that may still be working on an answer. */
  get pending(): ClientId[] {
    return this.tallies.flatMap(({ pending }) => [...pending]);
  }

  /** Whether waiting longer could bring no answer that it asked for. */
  get settled(): boolean {
    return this.tallies.every(({ quota, answered, pending }) => answered >= quota || pending.size === 0);
  }

  get succeeded(): boolean {
    return this.answers.size >= this.threshold;
  }

  /** So that the order of arrival cannot change a result. */
  get inClientOrder(): [ClientId, Answer][] {
    return [...this.answers].sort(([a], [b]) => a - b);
  }

  requestFor(client: ClientId): Request | undefined {
    return this.spec.request?.(client);
  }

  /** Whether an answer from this client would count. */
  wants(client: ClientId): boolean {
    const tally = this.open.get(client);
    if (tally) return tally.answered < tally.quota;
    return Boolean(this.spec.takesUnasked) && !this.answers.has(client);
  }

  /** Takes a client's first answer, or returns why it is refused. One that is not wanted is ignored. */
  take(client: ClientId, answer: Answer): string | undefined {
    if (!this.wants(client)) return undefined;
    const fault = this.spec.check?.(answer, client);
    const tally = this.open.get(client);
    if (!fault) this.answers.set(client, answer);
    if (!fault && tally) tally.answered++;
    this.excuse(client);
    return fault;
  }

  /** Stops waiting for a client for good. */
  excuse(client: ClientId): void {
    this.setPresent(client, false);
    this.open.delete(client);
  }

  /** An absent client is not waited for, but may still come back and answer. */
  setPresent(client: ClientId, present: boolean): void {
    const pending = this.open.get(client)?.pending;
    if (present) pending?.add(client);
    else pending?.delete(client);
  }
}
