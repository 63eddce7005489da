import type { RoundRecord } from '@tabflock/core';
import { type ByteTotals, RECENT_ROUNDS, type StoredHistory } from '../store/store.ts';

/** A run's last rounds and its running totals. The store has the older rounds. */
export class History {
  /** With the traffic of undone rounds. */
  totals: ByteTotals = { bytesUp: 0, bytesDown: 0, denseBytes: 0 };
  accuracy: number | null = null;
  /** The round that each rollback in this process went back to. */
  readonly cuts: number[] = [];
  private rounds: RoundRecord[] = [];

  constructor(stored: StoredHistory) {
    this.load(stored);
  }

  /** Rounds committed. */
  get round(): number {
    return this.last?.round ?? 0;
  }

  get last(): RoundRecord | undefined {
    return this.rounds.at(-1);
  }

  /** The last rounds, oldest first. */
  get recent(): RoundRecord[] {
    return [...this.rounds];
  }

  /** A new round, or the last one again with its evaluation. */
  put(record: RoundRecord): void {
    if (record.round > this.round) {
      this.totals.bytesUp += record.bytesUp;
      this.totals.bytesDown += record.bytesDown;
      this.totals.denseBytes += record.denseBytes;
      if (this.rounds.push(record) > RECENT_ROUNDS) this.rounds.shift();
    } else {
      this.rounds[this.rounds.length - 1 - (this.round - record.round)] = record;
    }
    this.accuracy = record.accuracy ?? this.accuracy;
  }

  /** Takes what the store has left after a rollback. */
  cutTo(stored: StoredHistory): void {
    this.load(stored);
    this.cuts.push(this.round);
  }

  private load({ rounds, totals = this.totals, accuracy = null }: StoredHistory): void {
    [this.rounds, this.totals, this.accuracy] = [rounds, totals, accuracy];
  }
}
