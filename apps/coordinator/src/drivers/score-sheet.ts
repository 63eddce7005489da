import { type ClientId, type Evaluation, evaluationOf, type Totals } from '@tabflock/core';

/** What clients report of one version of the model, where the coordinator has no test set. */
export class ScoreSheet {
  private readonly reports = new Map<ClientId, Totals | null>();
  private awaited?: { clients?: Set<ClientId>; done(): void };

  constructor(readonly version: number) {}

  /** A client's first report stands. */
  add(client: ClientId, totals: Totals | null): void {
    if (!this.reports.has(client)) this.reports.set(client, totals);
    this.excuse(client);
  }

  excuse(client: ClientId): void {
    this.awaited?.clients?.delete(client);
    if (this.awaited?.clients?.size === 0) this.awaited.done();
  }

  /** Resolves on `giveUp`, or once each of `clients` has reported or been excused. */
  waitFor(clients?: ClientId[]): Promise<void> {
    return new Promise((done) => {
      this.awaited = {
        clients: clients && new Set(clients.filter((client) => !this.reports.has(client))),
        done,
      };
      if (this.awaited.clients?.size === 0) done();
    });
  }

  giveUp(): void {
    this.awaited?.done();
  }

  /** In client order, so that the order of arrival changes nothing. */
  get evaluation(): Evaluation | undefined {
    const parts = [...this.reports].sort(([a], [b]) => a - b).flatMap(([, totals]) => totals ?? []);
    return parts.length > 0 ? evaluationOf(parts) : undefined;
  }
}
