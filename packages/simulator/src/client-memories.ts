import type { ClientMemory } from '@tabflock/client';
import type { ClientId, HeldModel } from '@tabflock/core';
import { SpillingMap } from './spilling-map.ts';
import type { Answer } from './training-worker.ts';

// Thousands of clients with a residual each would not fit in memory.
const BUDGET_BYTES = 256e6;

/** What every virtual client has stored. Clients at one version share its model. */
export class ClientMemories {
  private readonly held = new Map<ClientId, number>();
  private readonly holders = new Map<number, number>();
  private readonly models = new SpillingMap<HeldModel>(BUDGET_BYTES);
  private readonly rest = new SpillingMap<Omit<ClientMemory, 'model'>>(BUDGET_BYTES);

  heldBy(client: ClientId): number | null {
    return this.held.get(client) ?? null;
  }

  load(client: ClientId): ClientMemory {
    const version = this.held.get(client);
    const model = version === undefined ? undefined : this.models.get(version);
    return {
      ...this.rest.get(client),
      model: version !== undefined && model ? { ...model, version } : undefined,
    };
  }

  /** `model` is that of the round in which the client stored this. */
  save(client: ClientId, { version, ...rest }: NonNullable<Answer['stored']>, model: HeldModel): void {
    this.rest.set(client, rest);
    const earlier = this.held.get(client);
    if (version === undefined || version === earlier) return;
    if (this.countHolder(version, 1) === 1) this.models.set(version, model);
    if (earlier !== undefined && this.countHolder(earlier, -1) === 0) this.models.delete(earlier);
    this.held.set(client, version);
  }

  /** For a client that will not come back. */
  forget(client: ClientId): void {
    const version = this.held.get(client);
    if (version !== undefined && this.countHolder(version, -1) === 0) this.models.delete(version);
    this.held.delete(client);
    this.rest.delete(client);
  }

  /** For a rollback. A real client finds out from its next download's checksum. */
  forgetModelsAfter(last: number): void {
    for (const [client, version] of this.held) {
      if (version <= last) continue;
      this.held.delete(client);
      if (this.countHolder(version, -1) === 0) this.models.delete(version);
    }
  }

  close(): void {
    this.models.close();
    this.rest.close();
  }

  private countHolder(version: number, change: number): number {
    const count = (this.holders.get(version) ?? 0) + change;
    this.holders.set(version, count);
    return count;
  }
}
