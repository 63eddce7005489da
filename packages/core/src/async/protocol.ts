// A way of training together that is not "download, train, upload". Each client runs a loop of its own, and posts
// letters to a hub on the coordinator, which answers each when it can. Rounds remain as the times at which the hub's
// model is committed and evaluated, so such a run is stored, counted and shown like any other.

import type { Briefing } from '../api/messages.ts';
import type { RunConfig } from '../config/run-file.ts';
import type { Dataset } from '../model/dataset.ts';
import type { RoundResult } from '../model/global-model.ts';
import type { Trainer } from '../model/trainer.ts';
import type { ClientId } from '../stages/stages.ts';
import type { ByteReader } from '../wire/byte-reader.ts';
import type { ByteWriter } from '../wire/byte-writer.ts';

/** Letters that a client may have unanswered. */
export const MAX_OPEN_MESSAGES = 16;

export interface HubMessage {
  client: ClientId;
  /** The first of a visit, which asks to take part. */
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
  examplesOf(client: ClientId): number;
  after(seconds: number, action: () => void | Promise<void>): void;
  trainer(): Promise<Trainer>;
  /** Ends a client's visit, and makes the hub `forget` it. */
  dismiss(client: ClientId): void;
  /** Ends the open round. Letters keep coming, and `open` follows once the round is committed. */
  close(round: HubRound<State>): void;
}

/** Its calls never overlap. */
export interface Hub {
  open(round: number): void | Promise<void>;
  /** Throws a `WireError`, before it changes anything, on what the client's half could not have written. */
  take(letter: HubMessage): void | Promise<void>;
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
  /** The answer need not be awaited at once, nor at all. */
  post(write: (out: ByteWriter) => void): Promise<ByteReader>;
  /** What the last visit left here. */
  memory: Memory | undefined;
  /** Says that it has done its part of a round, and stores `memory` for after a reload. */
  finishRound(round: number, loss: number): Promise<void>;
}

export interface Protocol<State = unknown, Memory = unknown> {
  /** Of one letter's body. */
  mostBytes: number;
  hub(tools: HubTools<State>): Hub;
  /** One visit. It resolves only if the run needs no more of this client. */
  visit(tools: ReplicaTools<Memory>): Promise<void>;
}
