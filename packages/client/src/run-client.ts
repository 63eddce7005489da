// What the clients of both engines have in common.

import type { Briefing, ClientId, Dataset, RoundMessage, Trainer, VersionedModel } from '@tabflock/core';
import type { ClientStore } from './memory.ts';
import type { Activity, RoundOutcome } from './session-view.ts';

export interface ClientSetup<Transport> {
  client: ClientId;
  briefing: Briefing;
  data: Dataset;
  trainer: Trainer;
  transport: Transport;
  store?: ClientStore;
}

export interface Observer {
  onActivity?(activity: Activity, round: number | null, trained: number): void;
  onModel?(model: VersionedModel): void;
  /** `error` says why a round failed. */
  onOutcome?(outcome: RoundOutcome, error?: unknown): void;
}

/** One client's side of a run, over any transport. */
export interface RunClient {
  /** Whether what it trains from is the shared model. A replica is not. */
  readonly downloadsModel: boolean;
  /** Called whenever it has told the coordinator that it is ready. */
  start(): void;
  /** Resolves once it has done all that the message asks for. */
  receive(message: RoundMessage): Promise<void>;
  /** Drops the work in hand, without telling anybody. */
  abandon(): void;
}
