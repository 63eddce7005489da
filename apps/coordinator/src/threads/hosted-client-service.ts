import { type Endpoint, newSecret, Session } from '@tabflock/client';
import type { Trainer } from '@tabflock/core';
import { createTrainer } from '@tabflock/training';

export interface HostedClientSetup {
  endpoint: Endpoint;
  run: string;
  invite: string;
}

/** Participants that the coordinator hosts. They come in through its sockets like any other, and take turns to train. */
export class HostedClientService {
  private readonly sessions: Session[] = [];
  private trainer?: Promise<Trainer>;

  constructor(private readonly setup: HostedClientSetup) {}

  add(count: number): void {
    for (let i = 0; i < count; i++) {
      this.sessions.push(
        new Session({
          ...this.setup,
          secret: newSecret(),
          createTrainer: (model) => (this.trainer ??= createTrainer(model)),
        }),
      );
    }
  }

  leave(): void {
    for (const session of this.sessions.splice(0)) session.leave();
  }
}
