import { isNewsOfPresence, type Progress, progressSeconds } from '@tabflock/core';
import { type ClientEntry, tell } from './client-table.ts';

/** Clients that show progress to a person. With few, each is sent every round; with many, only the latest, at intervals. */
export class ProgressSubscribers {
  readonly clients = new Set<ClientEntry>();
  private toldAt = Number.NEGATIVE_INFINITY;
  private online = 0;
  private timer?: NodeJS.Timeout;

  constructor(private readonly progress: () => Progress) {}

  update(): void {
    if (this.timer || this.clients.size === 0) return;
    const wait = this.toldAt + 1000 * progressSeconds(this.clients.size) - performance.now();
    if (wait > 0) this.timer = setTimeout(() => this.tellAll(), wait).unref();
    else this.tellAll();
  }

  setOnline(online: number, minClients: number): void {
    const isNews = isNewsOfPresence(this.online, online, minClients);
    this.online = online;
    if (isNews) this.update();
  }

  /** Sends what is due without waiting. */
  flush(): void {
    if (this.timer) this.tellAll();
  }

  private tellAll(): void {
    const progress = { ...this.progress(), online: this.online };
    clearTimeout(this.timer);
    [this.timer, this.toldAt] = [undefined, performance.now()];
    for (const entry of this.clients) tell(entry, 'progress', progress);
  }
}
