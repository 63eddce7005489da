import { everyOneOf, Phase } from '@tabflock/core';
import type { Driver } from '../drivers/driver.ts';
import { type ClientEntry, type ClientTable, joinedEvent } from './client-table.ts';

/** Clients back off for up to five seconds between tries while the coordinator is down. */
const RETURN_SECONDS = 8;

interface Surroundings {
  clients: ClientTable;
  driver?: Pick<Driver, 'dispatch' | 'taskOf'>;
  reporter: { presenceChanged(): void };
}

/** Tracks which clients can be drawn, and how long to wait for those that are missing. */
export class Presence {
  private readonly graces = new Map<ClientEntry, NodeJS.Timeout>();
  /** Waits for the clients that were there before a restart. */
  private readonly returning: Phase<null>;
  private returnTimer?: NodeJS.Timeout;
  private afterReturn?: () => void;
  private frozen = false;

  constructor(
    private readonly run: Surroundings,
    private readonly graceSeconds: number,
  ) {
    const expected = run.clients.all.flatMap(({ stored }) => (stored.present ? stored.client : []));
    this.returning = new Phase({ name: 'returns', groups: everyOneOf(expected) });
  }

  set(entry: ClientEntry, presence: ClientEntry['presence'], expectedBack = false): void {
    const { clients, driver, reporter } = this.run;
    const { client } = entry.stored;
    const wasReady = entry.presence === 'ready';
    entry.presence = presence;
    if (presence === 'ready') clients.ready.add(entry);
    else clients.ready.delete(entry);
    if (this.frozen) return;
    clients.update(entry, { present: presence === 'ready' || presence === 'loading' });

    // Only a client that a round was waiting for gets grace, so reconnecting over and over prolongs nothing.
    const task = driver?.taskOf(client);
    if (expectedBack && this.graces.has(entry)) return;
    clearTimeout(this.graces.get(entry));
    this.graces.delete(entry);
    if (presence === 'ready') driver?.dispatch(joinedEvent(entry));
    else if (expectedBack && task && wasReady) this.beginGrace(entry);
    else driver?.dispatch({ type: 'left', client });
    if (presence !== 'loading' && this.returning.wants(client)) {
      this.returning.take(client, null);
      this.checkReturn();
    }
    reporter.presenceChanged();
  }

  /** Calls `act` once all clients from before a restart are back, or none has come for a while. The draw then repeats. */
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
    const { clients } = this.run;
    const act = this.afterReturn;
    clearTimeout(this.returnTimer);
    if (!act) return;
    if (this.returning.settled) {
      this.afterReturn = undefined;
      act();
      return;
    }
    this.returnTimer = setTimeout(() => {
      for (const client of this.returning.pending) {
        if (!clients.get(client).link) clients.update(clients.get(client), { present: false });
        this.returning.excuse(client);
      }
      this.checkReturn();
    }, RETURN_SECONDS * 1000);
  }

  private beginGrace(entry: ClientEntry): void {
    const { client } = entry.stored;
    const milliseconds = this.graceSeconds * 1000;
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
