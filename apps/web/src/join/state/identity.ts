// sessionStorage outlives a reload and belongs to one tab, which is just what a client should do.

import type { Tally } from './tally.ts';

export interface Identity {
  secret: string;
  paused: boolean;
  /** Whether it trains on files of its own. */
  own?: boolean;
  tally: Tally;
}

const keyOf = (run: string): string => `tabflock:client:${run}`;

export function recallIdentity(run: string): Identity | null {
  try {
    const stored: Identity | null = JSON.parse(sessionStorage.getItem(keyOf(run)) ?? 'null');
    return typeof stored?.secret === 'string' && stored.tally ? stored : null;
  } catch {
    return null;
  }
}

/** Null forgets it. */
export function keepIdentity(run: string, identity: Identity | null): void {
  try {
    if (identity) sessionStorage.setItem(keyOf(run), JSON.stringify(identity));
    else sessionStorage.removeItem(keyOf(run));
  } catch {
    // Where storage is blocked the tab still trains, and a reload makes it a new client.
  }
}
