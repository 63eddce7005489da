import type { RoundRecord } from '@tabflock/core';

const RECENT_ROUNDS = 200;

/** A run's committed rounds, with running totals so that a summary need not walk through them. */
export class History {
  readonly rounds: RoundRecord[] = [];
  readonly totals = { bytesUp: 0, bytesDown: 0, denseBytes: 0 };
  accuracy: number | null = null;

  constructor(rounds: RoundRecord[]) {
    for (const record of rounds) this.put(record);
  }

  /** Rounds committed. */
  get round(): number {
    return this.rounds.length;
  }

  get last(): RoundRecord | undefined {
    return this.rounds.at(-1);
  }

  /** The last rounds, oldest first. */
  get recent(): RoundRecord[] {
    return this.rounds.slice(-RECENT_ROUNDS);
  }

  /** A new round, or the last one again with its evaluation. */
  put(record: RoundRecord): void {
    if (record.round > this.rounds.length) {
      this.totals.bytesUp += record.bytesUp;
      this.totals.bytesDown += record.bytesDown;
      this.totals.denseBytes += record.denseBytes;
    }
    this.rounds[record.round - 1] = record;
    this.accuracy = record.accuracy ?? this.accuracy;
  }
}
