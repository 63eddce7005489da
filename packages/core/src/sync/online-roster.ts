import type { ClientId, Roster } from '../stages/stages.ts';

/** Kept sorted, so that a draw depends on who is online and not on the order in which they came back. */
export class OnlineRoster implements Roster {
  readonly clients: ClientId[] = [];
  totalExamples = 0;
  private readonly examples = new Map<ClientId, number>();

  has(client: ClientId): boolean {
    return this.examples.has(client);
  }

  examplesOf(client: ClientId): number {
    return this.examples.get(client) ?? 0;
  }

  add(client: ClientId, examples: number): void {
    if (!this.has(client)) this.clients.splice(this.placeOf(client), 0, client);
    this.totalExamples += examples - this.examplesOf(client);
    this.examples.set(client, examples);
  }

  remove(client: ClientId): void {
    if (!this.has(client)) return;
    this.clients.splice(this.placeOf(client), 1);
    this.totalExamples -= this.examplesOf(client);
    this.examples.delete(client);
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
