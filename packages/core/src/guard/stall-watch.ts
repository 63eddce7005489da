// Notices a run that cannot go on, because most of its clients diverge or have their updates left out.

import { countOf } from '../format.ts';
import type { ClientId } from '../stages/stages.ts';

/** How a client's reason for declining begins if its training diverged. Released clients say the same. */
export const DIVERGED = 'training diverged';

const TRIES = 3;

export class StallWatch {
  private readonly reasons = new Map<ClientId, string>();
  private failures = 0;

  constructor(private readonly clientsPerRound: number) {}

  note(client: ClientId, reason: string): void {
    this.reasons.set(client, reason);
    this.failures++;
  }

  /** A round has been committed. */
  clear(): void {
    this.reasons.clear();
    this.failures = 0;
  }

  /** Why the run should pause, if it should. One client cannot pause a run in which others have `counted`. */
  whyPause(round: number, online: number, counted: Iterable<ClientId>): string | undefined {
    const { reasons } = this;
    const majority = Math.floor(Math.min(online, this.clientsPerRound) / 2) + 1;
    const needed = Math.max(majority, Math.min(2, online));
    if (reasons.size < needed || this.failures < TRIES * needed) return undefined;
    if (reasons.size === 1 && [...counted].some((client) => !reasons.has(client))) return undefined;
    const [client, reason] = [...reasons].at(-1) ?? [];
    return `round ${round} keeps failing on ${countOf(reasons.size, 'client')}; client ${client}: ${reason}`;
  }
}
