// Control messages between coordinator and participants. Anything large goes over HTTP instead.

import type { LocalConfig } from '../config/local-config.ts';
import type { RunConfig } from '../config/run-file.ts';
import type { ModelSpec } from '../model/models.ts';
import type { Totals } from '../model/scores.ts';
import type { Backend } from '../model/trainer.ts';
import type { Assignment, ClientId, Privacy, Recipe, Report } from '../stages/stages.ts';

export const PROTOCOL_VERSION = 1;
/** Counts the releases that have added to the protocol or to the stages. The first release is revision 0. */
export const CLIENT_REVISION = 1;

export type RunStatus = 'created' | 'running' | 'paused' | 'finished' | 'stopped' | 'failed';

export function hasEnded(status: RunStatus): boolean {
  return status === 'finished' || status === 'stopped' || status === 'failed';
}

/** One try at a round. A round that misses its quorum, or is paused, is tried again under a new number. */
export interface Ticket {
  round: number;
  attempt: number;
}

export interface RoundInvite extends Ticket {
  weight: number;
  stratum: number;
  assignment?: Assignment;
  /** The last round in which an upload of this client's went into the model. */
  counted?: number;
  /** How often the run has been rolled back, if ever. After a rollback, a round's number stands for another model. */
  rollbacks?: number;
}

export interface Verdict extends Ticket {
  upload: boolean;
  assignment?: Assignment;
}

export type RoundMessage =
  | { type: 'invite'; body: RoundInvite }
  | { type: 'verdict'; body: Verdict }
  | { type: 'cancel'; body: Ticket };

/** All that a participant needs to know about a run. */
export interface Briefing {
  model: ModelSpec;
  recipe: Recipe;
  local: LocalConfig;
  seed: number;
  clientsPerRound: number;
  /** Under differential privacy, a participant sends no loss and no scores. */
  private?: boolean;
  /** The share of its own files that a participant does not train on. */
  holdBack?: number;
  /** That share is taken from each class. */
  byClass?: boolean;
  /** Where the coordinator has no test set: which models a participant scores on what it held back. */
  scoring?: Pick<RunConfig, 'evaluateEvery' | 'rounds'>;
}

const USUAL_HOLD_BACK = 0.2;

export function briefingFor(
  run: { config: RunConfig; recipe: Recipe; model: ModelSpec; readerRevision?: number },
  privacy?: Privacy,
): Briefing {
  const { local, seed, clientsPerRound, data, evaluateEvery, rounds } = run.config;
  return {
    model: run.model,
    recipe: run.recipe,
    local,
    seed,
    clientsPerRound,
    ...(run.model.schema && { holdBack: data.holdBack ?? USUAL_HOLD_BACK }),
    ...(run.readerRevision && run.model.schema && run.model.schema.kind !== 'text' && { byClass: true }),
    ...(privacy && { private: true }),
    ...(data.source === undefined && !privacy && { scoring: { evaluateEvery, rounds } }),
  };
}

export interface Progress {
  status: RunStatus;
  /** Rounds committed. */
  round: number;
  accuracy: number | null;
  /** The privacy spent, where the run accounts for it. */
  epsilon?: number;
  /** The rounds planned. It is sent only in a welcome, and when the organiser changes them. */
  rounds?: number;
  /** The clients that are ready. It is sent only to watchers. */
  online?: number;
}

export interface Welcome {
  client: ClientId;
  briefing: Briefing;
  progress: Progress;
  /** The largest download or upload that this connection carries. Absent if it carries none. */
  socketBytes?: number;
}

/** The socket.io handshake's `auth`. */
export interface Hello {
  protocol: number;
  /** Its `CLIENT_REVISION`, which the first release does not send. */
  revision?: number;
  run: string;
  /** Made up by the client. Whoever shows it is that client. */
  secret: string;
  /** Asks for `progress` as the rounds go by, not only when the status changes. */
  watch: boolean;
  /** The code of an invitation link. */
  invite?: string;
  /** From the coordinator's own pages: the script that the page was started with. */
  build?: string;
}

/** The `data` of a refused handshake. */
export interface Rejection {
  /** The client is of another build, and a reload cures that. */
  outdated?: boolean;
  /** The cause will pass, so the client should keep trying. */
  passing?: boolean;
}

export interface Readiness {
  backend: Backend;
  /** How many examples of its own it has. Absent if it trains on a served shard. */
  examples?: number;
}

/** Of the reason that a client gives for declining a round, or for failing. The rest is cut off. */
export const MAX_REASON_LENGTH = 300;

/** The body of `POST /api/join/:id/failure`: why a device cannot train. */
export interface FailureReport {
  reason: string;
  /** The code of an invitation link. */
  invite?: string;
}

/** The status and the body with which a transfer's route would have refused. */
export interface TransferRefusal {
  status: number;
  error: string;
  /** An earlier try has arrived. */
  received?: boolean;
}

// The bodies of transfers are lists, since names would add a tenth to a small upload.

export interface CoordinatorMessages {
  welcome(welcome: Welcome): void;
  invite(invite: RoundInvite): void;
  verdict(verdict: Verdict): void;
  cancel(ticket: Ticket): void;
  /** Answers `fetch`. With the round alone, it sends the client to the route. */
  frame(answer: [round: number, download?: Uint8Array | TransferRefusal]): void;
  /** Answers `upload`. */
  taken(answer: [attempt: number, refusal?: TransferRefusal]): void;
  progress(progress: Progress): void;
  /** Asks for a score of the last model, which no round will hand out. */
  assess(version: number): void;
  /** A message of the client's was not accepted. */
  refused(reason: string): void;
  /** Another connection showed the same secret. */
  replaced(): void;
  /** It may no longer take part, and the connection ends. */
  dismissed(reason: string): void;
}

export interface ParticipantMessages {
  ready(readiness: Readiness): void;
  pause(): void;
  leave(): void;
  fetch(body: [round: number, held: number | null]): void;
  upload(body: [round: number, attempt: number, bytes: Uint8Array]): void;
  report(body: Ticket & { report: Report }): void;
  decline(body: Ticket & { reason: string }): void;
  /** Null where it has held nothing back. */
  score(body: { version: number; totals: Totals | null }): void;
}
