import type { ClientMemory } from '@tabflock/client';
import type { ClientId, VersionedModel } from '@tabflock/core';
import type { Answer } from './workshop.ts';

/** What every virtual client has stored. Clients at one version share its weights. */
export class ClientMemories {
  private readonly clients = new Map<ClientId, Omit<ClientMemory, 'model'> & { model?: VersionedModel }>();

  heldBy(client: ClientId): number | null {
    return this.clients.get(client)?.model?.version ?? null;
  }

  load(client: ClientId): ClientMemory {
    return this.clients.get(client) ?? {};
  }

  /** `weights` are those of the round in which the client stored this. */
  save(client: ClientId, { version, ...rest }: NonNullable<Answer['stored']>, weights: Float32Array): void {
    this.clients.set(client, { ...rest, model: version === undefined ? undefined : { version, weights } });
  }
}
