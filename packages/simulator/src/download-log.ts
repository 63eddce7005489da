import type { ClientId, DownloadsAtStaleness } from '@tabflock/core';

/** The size of each selected client's download, against the rounds since it last held the model. */
export class DownloadLog {
  /** Kept here, since under some methods a client stores no model. */
  private readonly lastHeld = new Map<ClientId, number>();
  private readonly entries: { round: number; staleness: number | null; bytes: number }[] = [];

  /** A download counts at its full size, even if it is then called off. */
  begin(client: ClientId, round: number, bytes: number): void {
    const held = this.lastHeld.get(client);
    this.entries.push({ round, staleness: held === undefined ? null : round - held, bytes });
  }

  complete(client: ClientId, round: number): void {
    this.lastHeld.set(client, round);
  }

  /** For a rollback, after which a later model is of no use. */
  forgetModelsAfter(version: number): void {
    for (const [client, round] of this.lastHeld) if (round - 1 > version) this.lastHeld.delete(client);
  }

  /** First downloads come first. A simulation may have run ahead of `lastRound` before it stopped. */
  totals(lastRound: number): DownloadsAtStaleness[] {
    const totals = new Map<number | null, DownloadsAtStaleness>();
    for (const { round, staleness, bytes } of this.entries) {
      if (round > lastRound) continue;
      const total = totals.get(staleness) ?? { rounds: staleness, downloads: 0, bytes: 0 };
      total.downloads++;
      total.bytes += bytes;
      totals.set(staleness, total);
    }
    return [...totals.values()].sort((a, b) => (a.rounds ?? -1) - (b.rounds ?? -1));
  }

  forget(client: ClientId): void {
    this.lastHeld.delete(client);
  }
}
