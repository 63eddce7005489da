import type { RoundRecord } from '@tabflock/core';
import type { Direction } from '@tabflock/report';

type Bytes = Record<Direction, number>;

/** A run's traffic up to and including a round. */
export interface TrafficSoFar {
  round: number;
  accuracy: number | null;
  moved: Bytes;
  /** What dense FedAvg would have moved. */
  dense: Bytes;
}

/**
 * Each record's bytes are those since the record before it, which may lie many rounds back. The rounds
 * between them are taken to have selected as many clients as its own.
 */
export function trafficOf(rounds: RoundRecord[], parameters: number): TrafficSoFar[] {
  let [up, down, dense, selected, last] = [0, 0, 0, 0, 0];
  return rounds.map(({ round, accuracy, bytesUp, bytesDown, denseBytes, invited }) => {
    up += bytesUp;
    down += bytesDown;
    dense += denseBytes;
    selected += invited * (round - last);
    last = round;
    const denseDown = Math.min(dense, selected * parameters * Float32Array.BYTES_PER_ELEMENT);
    return {
      round,
      accuracy,
      moved: { bytesUp: up, bytesDown: down, bytesTotal: up + down },
      dense: { bytesUp: dense - denseDown, bytesDown: denseDown, bytesTotal: dense },
    };
  });
}

/** How many times fewer bytes moved than dense FedAvg would move; null before any did. */
export function savingIn(direction: Direction, traffic?: TrafficSoFar): number | null {
  const [moved, dense] = [traffic?.moved[direction], traffic?.dense[direction]];
  return moved && dense ? dense / moved : null;
}
