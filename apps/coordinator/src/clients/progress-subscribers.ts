import type { Progress } from '@tabflock/core';
import { type ClientEntry, tell } from './client-table.ts';

/** Bounds the news to 200 messages a second, however many watch and however short the rounds are. */
const MS_FOR_EACH_WATCHER = 5;

/** Clients that show progress to a person. With few, each is sent every round; with many, only the latest, at intervals. */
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
