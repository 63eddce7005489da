import type { Run } from '../runs/run.ts';
import type { ClientEntry } from './client-table.ts';

/** Clients back off for up to five seconds between tries while the coordinator is down. */
const RETURN_SECONDS = 8;

/** Who can be drawn, and how long those who are missing are waited for. */
export class Presence {
  private readonly graces = new Map<ClientEntry, NodeJS.Timeout>();
  /** Those who were there before a restart, and are not back yet. */
  private readonly missing: Set<ClientEntry>;
  private patience?: NodeJS.Timeout;
  private afterReturn?: () => void;
  private frozen = false;

  constructor(private readonly run: Run) {
    this.missing = new Set(run.clients.all.filter(({ stored }) => stored.present));
  }

  set(entry: ClientEntry, presence: ClientEntry['presence'], expectedBack = false): void {
    const { clients, driver } = this.run;
    const { client, examples } = entry.stored;
    const wasReady = entry.presence === 'ready';
    entry.presence = presence;
    if (presence === 'ready') clients.ready.add(entry);
    else clients.ready.delete(entry);
    if (this.frozen) return;
    clients.update(entry, { present: presence === 'ready' || presence === 'loading' });

    // Only one that a round was waiting for gets grace, so reconnecting over and over prolongs nothing.
    const task = driver?.taskOf(client);
    if (expectedBack && this.graces.has(entry)) return;
    clearTimeout(this.graces.get(entry));
    this.graces.delete(entry);
    if (presence === 'ready') driver?.dispatch({ type: 'joined', client, examples });
    else if (expectedBack && task && wasReady) this.beginGrace(entry);
    else driver?.dispatch({ type: 'left', client });
    if (presence !== 'loading' && this.missing.delete(entry)) this.checkReturn();
    this.run.announce();
  }

  /** Calls `act` once all from before a restart are back, or none has come for a while. The draw then repeats. */
  onceReturned(act?: () => void): void {
    this.afterReturn = act;
    this.checkReturn();
  }

  /** For a shutdown: the connections that now close are not clients leaving. */
  freeze(): void {
    this.frozen = true;
    this.onceReturned(undefined);
    for (const timer of this.graces.values()) clearTimeout(timer);
  }

  private checkReturn(): void {
    const act = this.afterReturn;
    clearTimeout(this.patience);
    if (!act) return;
    if (this.missing.size === 0) {
      this.afterReturn = undefined;
      act();
      return;
    }
    this.patience = setTimeout(() => {
      for (const entry of this.missing) if (!entry.link) this.run.clients.update(entry, { present: false });
      this.missing.clear();
      this.checkReturn();
    }, RETURN_SECONDS * 1000);
  }

  private beginGrace(entry: ClientEntry): void {
    const { client } = entry.stored;
    const milliseconds = this.run.services.settings.graceSeconds * 1000;
    const timer = setTimeout(() => {
      // A slow transfer can crowd out the heartbeat, and shows just as well that the client is there.
      if (performance.now() - entry.transferredAt < milliseconds) return void timer.refresh();
      this.graces.delete(entry);
      this.run.driver?.dispatch({ type: 'left', client });
    }, milliseconds);
    this.graces.set(entry, timer);
    this.run.driver?.dispatch({ type: 'left', client, expectedBack: true });
  }
}
