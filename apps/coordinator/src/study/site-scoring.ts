// The scoring of a study's model. Each site's score is stored as it comes, so it may take days and outlast a restart.

import { type ClientId, type Scores, scoresFrom, type Totals } from '@tabflock/core';
import { tell } from '../clients/client-table.ts';
import type { RunContext } from '../runs/run-context.ts';
import { type Study, siteOf } from './study.ts';

export class SiteScoring {
  private open?: { version: number; end(isCounted: boolean): void };
  private deadline?: NodeJS.Timeout;

  constructor(
    private readonly run: Pick<RunContext, 'config'>,
    private readonly study: Study,
  ) {}

  /** Sites score a model when they fetch it for the next round, and are asked to fetch the last. */
  async collect(version: number, leftOut: ReadonlySet<ClientId>): Promise<Scores | undefined> {
    const isCounted = await new Promise<boolean>((end) => {
      this.open = { version, end };
      for (const { stored } of this.study.readySites) this.remind(stored.client);
      this.check();
    });
    clearTimeout(this.deadline);
    [this.open, this.deadline] = [undefined, undefined];
    return isCounted
      ? scoresFrom(
          { phase: { inClientOrder: this.scoresOf(version) } },
          leftOut,
          Boolean(this.run.config.guard),
        )
      : undefined;
  }

  /** For a site that has come online. */
  remind(client: ClientId): void {
    const entry = this.study.readySites.find(({ stored }) => stored.client === client);
    const version = this.open?.version;
    if (
      entry?.presence === 'ready' &&
      version === this.run.config.rounds &&
      !this.study.isRound(version, siteOf(entry).score)
    )
      tell(entry, 'assess', version);
  }

  check(): void {
    if (!this.open) return;
    const { config } = this.run;
    const { version, end } = this.open;
    const count = this.scoresOf(version).length;
    if (count >= this.study.readySites.length) end(true);
    else if (version === config.rounds && count >= this.study.needed)
      this.deadline ??= setTimeout(end, 1000 * config.deadlineSeconds, true);
  }

  /** If the scores so far are not to count, the next driver goes on collecting. */
  end(isCounted: boolean): void {
    this.open?.end(isCounted);
  }

  private scoresOf(version: number): [ClientId, Totals | null][] {
    return this.study.readySites.flatMap((entry): [ClientId, Totals | null][] => {
      const { score } = siteOf(entry);
      return score && this.study.isRound(version, score) ? [[entry.stored.client, score.totals]] : [];
    });
  }
}
