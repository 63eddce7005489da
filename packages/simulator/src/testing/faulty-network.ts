import type { Random } from '@tabflock/core';
import type { VirtualClock } from '../virtual-clock.ts';

/** Drops, repeats and delays what it carries, and so reorders it too. Each schedule has its own rates. */
export class FaultyNetwork {
  private readonly loss: number;
  private readonly repeats: number;

  constructor(
    private readonly clock: VirtualClock,
    private readonly random: Random,
  ) {
    this.loss = 0.15 * random.unit();
    this.repeats = 0.4 * random.unit();
  }

  /** Mostly a moment, and now and then longer than a deadline. */
  later(action: () => void): void {
    const { clock, random } = this;
    clock.at(clock.now + random.unit() * (random.unit() < 0.05 ? 15 : 0.5), action);
  }

  send(deliver: () => void, onLost?: () => void): void {
    const arrives = this.random.unit() < this.loss ? onLost : deliver;
    if (arrives) this.later(arrives);
    if (this.random.unit() < this.repeats) this.later(deliver);
  }

  /** A request and its answer, either of which may be lost. */
  ask<Answer>(serve: () => Answer): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const lost = (): void => reject(new Error('the connection broke'));
      this.send(() => {
        try {
          const answer = serve();
          this.send(() => resolve(answer), lost);
        } catch (error) {
          this.send(() => reject(error), lost);
        }
      }, lost);
    });
  }
}
