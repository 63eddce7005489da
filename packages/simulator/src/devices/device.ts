import type { Speeds } from '@tabflock/core';

/** A stretch of time in which a device stays as it is. It begins where the one before it ends. */
export interface Spell {
  /** Null while it is offline. */
  speeds: Speeds | null;
  /** In seconds on the virtual clock. The last spell, if there is one, lasts until Infinity. */
  until: number;
}

export interface Device extends Iterator<Spell, void> {
  /** The rounds after which its client is replaced by a new one, if it ever is. */
  stayRounds?: number;
}

export function transferSeconds(bytes: number, megabitsPerSecond: number): number {
  return (bytes * 8) / (megabitsPerSecond * 1e6);
}

/** A forward pass, as a share of a training step. */
export const FORWARD_SHARE = 1 / 3;
