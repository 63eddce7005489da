// The interface of asynchronous and decentralised methods. Each client runs its own loop and posts messages to
// a hub on the coordinator, which answers each when it can. A round is the point at which the hub's model is
// committed and evaluated, so such a run is stored, counted and shown like a synchronous one.
// A visit is one run of a client's loop, from its first message until it leaves or is dismissed.

import type { Briefing } from '../api/messages.ts';
import type { RunConfig } from '../config/run-file.ts';
import type { MeasuredUpdate } from '../guard/update-screen.ts';
import type { Dataset } from '../model/dataset.ts';
import type { RoundResult } from '../model/global-model.ts';
import type { Trainer } from '../model/trainer.ts';
import type { ClientId } from '../stages/stages.ts';
import type { ByteReader } from '../wire/byte-reader.ts';
import type { ByteWriter } from '../wire/byte-writer.ts';

/** The most unanswered messages that a client may have. */
export const MAX_OPEN_MESSAGES = 16;

export interface HubMessage {
  client: ClientId;
  /** Whether this is the first message of a visit, which asks to take part. */
  isGreeting: boolean;
  body: ByteReader;
  /** `bytes` come from `startFrame('letter')`, and may go to many. */
  answer(bytes: Uint8Array): void;
}

export interface HubRound<State = unknown> extends RoundResult {
  /** The hub does not write to these again. */
  weights: Float32Array;
  state: State;
  clients: ClientId[];
}

export interface HubTools<State = unknown> {
  config: RunConfig;
  /** As of the last round committed. The state is null before the first. */
  start: { round: number; weights: Float32Array; state: State | null };
  /** Whether the run has ever been rolled back, so that a client may hold a model from a round that was undone. */
  wasRolledBack: boolean;
  examplesOf(client: ClientId): number;
  after(seconds: number, action: () => void | Promise<void>): void;
  trainer(): Promise<Trainer>;
  /**
   * Shows the guard one update for each of some clients, and returns the clients whose update must be left out.
   * `modelNorm` is the L2 norm of the model. `byPeersOnly` is for sizes that cannot be compared with earlier ones.
   */
  screen(updates: MeasuredUpdate[], beside: { modelNorm: number; byPeersOnly?: boolean }): ClientId[];
  /** Ends a client's visit, and makes the hub `forget` it. */
  dismiss(client: ClientId): void;
  /** Ends the open round. Messages keep arriving, and `open` follows once the round is committed. */
  close(round: Omit<HubRound<State>, 'state' | 'pictures'> & Partial<HubRound<State>>): void;
}

/** The coordinator's half of a protocol. Calls to it never overlap. */
export interface Hub {
  open(round: number): void | Promise<void>;
  /** Handles a message. On a malformed one it throws a `WireError` before it changes anything. */
  take(message: HubMessage): void | Promise<void>;
  forget(client: ClientId): void | Promise<void>;
}

export interface ReplicaTools<Memory = unknown> {
  client: ClientId;
  briefing: Briefing;
  data: Dataset;
  /** Rejects once the visit is over, as `post` does. */
  trainer: Pick<Trainer, 'layout' | 'train' | 'outputs' | 'firstWeights'> & {
    part: (name: 'extractor' | 'client') => ReplicaTools['trainer'];
  };
  /** Sends a message to the hub. The answer need not be awaited at once, nor at all. */
  post(write: (out: ByteWriter) => void): Promise<ByteReader>;
  /** The client state saved by the previous visit. */
  memory: Memory | undefined;
  /** Reports that the client has done its part of a round, and stores `memory` for after a reload. */
  finishRound(round: number, loss: number): Promise<void>;
}

export interface Protocol<State = unknown, Memory = unknown> {
  /** The size limit of a client's message, with its header of 4 bytes. */
  mostBytes: number;
  hub(tools: HubTools<State>): Hub;
  /** The client's loop. It resolves only if the run needs no more of this client. */
  visit(tools: ReplicaTools<Memory>): Promise<void>;
}
