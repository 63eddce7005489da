import { type ClientId, type EngineEvent, type MessageId, RoundClosedError } from '@tabflock/core';
import type { Driver, HubTransfers } from '../drivers/driver.ts';
import { Waiters } from './waiters.ts';

/** Takes the place of the driver of a run that has nothing to do. It holds no model and no thread. */
export class SleepingDriver implements Driver, HubTransfers {
  readonly ended = new Promise<void>(() => {});
  readonly busy = false;
  readonly hub?: HubTransfers;
  private readonly waiters = new Waiters();
  private readonly greeting = new Set<ClientId>();

  constructor(
    hasHub: boolean,
    private readonly onJoined: () => void,
  ) {
    if (hasHub) this.hub = this;
  }

  dispatch({ type }: EngineEvent): void {
    if (type === 'joined') this.onJoined();
  }

  taskOf(): undefined {}

  score(): void {}

  /** A client greets again at once, so it is kept waiting until there is a hub. */
  async exchange(client: ClientId, { number }: MessageId): Promise<never> {
    if (number === 0 && !this.greeting.has(client)) {
      this.greeting.add(client);
      await this.waiters.hold();
      this.greeting.delete(client);
    }
    throw new RoundClosedError('the run takes no messages for a hub now');
  }

  /** Answers the greetings that wait. */
  async close(): Promise<void> {
    this.waiters.release();
  }
}
