import { MAX_SHARE_RATIO } from '../guard/guard-settings.ts';
import type { ClientId, Roster } from '../stages/stages.ts';

/** Kept sorted, so that a draw depends on who is online and not on the order in which they came back. */
export class OnlineRoster implements Roster {
  readonly clients: ClientId[] = [];
  totalExamples = 0;
  private readonly examples = new Map<ClientId, number>();
  private readonly bounded = new Set<ClientId>();

  has(client: ClientId): boolean {
    return this.examples.has(client);
  }

  examplesOf(client: ClientId): number {
    return this.examples.get(client) ?? 0;
  }

  /** A client that `isBounded` is drawn with no more than a few times the median number of examples. */
  add(client: ClientId, examples: number, isBounded = false): void {
    if (isBounded) this.bounded.add(client);
    else this.bounded.delete(client);
    if (!this.has(client)) this.clients.splice(this.placeOf(client), 0, client);
    this.totalExamples += examples - this.examplesOf(client);
    this.examples.set(client, examples);
  }

  remove(client: ClientId): void {
    if (!this.has(client)) return;
    this.clients.splice(this.placeOf(client), 1);
    this.totalExamples -= this.examplesOf(client);
    this.examples.delete(client);
    this.bounded.delete(client);
  }

  /** What a sampler sees: bounded numbers of examples, and none of the `benched` unless they are all there is. */
  forDraw(benched: ReadonlySet<ClientId>): Roster {
    if (this.bounded.size === 0 && benched.size === 0) return this;
    const counts = Float64Array.from(this.examples.values()).sort();
    const bound = MAX_SHARE_RATIO * counts[(counts.length - 1) >>> 1];
    const others = this.clients.filter((client) => !benched.has(client));
    const clients = others.length > 0 ? others : this.clients;
    const examplesOf = (client: ClientId): number =>
      this.bounded.has(client) ? Math.min(bound, this.examplesOf(client)) : this.examplesOf(client);
    return {
      clients,
      examplesOf,
      totalExamples: clients.reduce((sum, client) => sum + examplesOf(client), 0),
      has: (client) => this.has(client) && (others.length === 0 || !benched.has(client)),
    };
  }

  private placeOf(client: ClientId): number {
    let low = 0;
    for (let high = this.clients.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.clients[middle] < client) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
