import type { ClientId } from '@tabflock/core';
import type { Remote } from '@tabflock/host/threads';
import type { ModelService } from '../threads/model-service.ts';

/** One attempt's downloads. Clients that hold the same model version share one encoding. */
export class DownloadCache {
  private readonly downloads = new Map<number | null, Promise<Uint8Array | null>>();
  private readonly claims = new Map<ClientId, number>();

  constructor(
    readonly round: number,
    private readonly model: Remote<ModelService>,
  ) {}

  /**
   * The version to patch from. Each costs an encoding, so a client is believed about one. Otherwise it gets what a
   * client with a model of no use gets, for which the version after the latest stands.
   */
  baseFor(client: ClientId, claimed: number | null): number | null {
    if (claimed === null) return null;
    if (claimed < this.round && !this.claims.has(client)) this.claims.set(client, claimed);
    return this.claims.get(client) === claimed ? claimed : this.round;
  }

  cached(base: number | null): Promise<Uint8Array | null> | undefined {
    return this.downloads.get(base);
  }

  /** Null once the round is over. */
  encoded(base: number | null): Promise<Uint8Array | null> {
    const bytes = this.cached(base) ?? this.model.download(this.round, base);
    this.downloads.set(base, bytes);
    return bytes;
  }
}
