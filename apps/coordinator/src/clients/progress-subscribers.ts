import type { Progress } from '@tabflock/core';
import { type ClientEntry, tell } from './client-table.ts';

/** Bounds the news to 200 messages a second, however many watch and however short the rounds are. */
const MS_FOR_EACH_WATCHER = 5;

/** The clients with somebody looking at them. A few hear of every round, and a crowd of the latest now and then. */
export class ProgressSubscribers {
  readonly clients = new Set<ClientEntry>();
  private toldAt = Number.NEGATIVE_INFINITY;
  private timer?: NodeJS.Timeout;

  constructor(private readonly progress: () => Progress) {}

  update(): void {
    if (this.timer) return;
    const wait = this.toldAt + MS_FOR_EACH_WATCHER * this.clients.size - performance.now();
    if (wait > 0) this.timer = setTimeout(() => this.tellAll(), wait).unref();
    else this.tellAll();
  }

  private tellAll(): void {
    const progress = this.progress();
    [this.timer, this.toldAt] = [undefined, performance.now()];
    for (const entry of this.clients) tell(entry, 'progress', progress);
  }
}
