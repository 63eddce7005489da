import type { Backend, ClientId, Progress } from '@tabflock/core';

export type Activity = 'waiting' | 'downloading' | 'training' | 'reporting' | 'uploading';

export type SessionPhase =
  | 'connecting'
  /** Fetching its data and preparing its trainer. */
  | 'loading'
  | Activity
  | 'paused'
  | 'reconnecting'
  // The last four are final.
  | 'left'
  /** The run is over. */
  | 'ended'
  /** Another connection took over this identity, as a duplicated tab does. */
  | 'replaced'
  | 'failed';

/** How a client's part in a round ended. */
export type Outcome = 'uploaded' | 'not-selected' | 'late' | 'failed';

export interface RoundOutcome {
  round: number;
  outcome: Outcome;
  /** Its own training loss, if it got that far. */
  loss: number | null;
}

/** All that a page or a terminal shows about one participant. */
export interface SessionView {
  phase: SessionPhase;
  client: ClientId | null;
  backend: Backend | null;
  examples: number | null;
  run: Progress | null;
  /** The round that it is working on. */
  round: number | null;
  /** Share of that round's training done. */
  trained: number;
  lastRound: RoundOutcome | null;
  uploads: number;
  /** Payloads and control messages, without HTTP headers. */
  bytesUp: number;
  bytesDown: number;
  /** The served shard, which is not in `bytesDown`. */
  dataBytes: number;
  /** Why the session failed, or why its last round did. */
  problem: string | null;
  /** It failed because it is of another build than the coordinator. */
  outdated?: boolean;
}

export const FIRST_VIEW: SessionView = {
  phase: 'connecting',
  client: null,
  backend: null,
  examples: null,
  run: null,
  round: null,
  trained: 0,
  lastRound: null,
  uploads: 0,
  bytesUp: 0,
  bytesDown: 0,
  dataBytes: 0,
  problem: null,
};
