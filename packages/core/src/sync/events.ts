import type { RoundMessage, Ticket } from '../api/messages.ts';
import type { ScreenedUpdate } from '../guard/update-screen.ts';
import type { Aggregation } from '../model/global-model.ts';
import type { Chart } from '../stages/charts.ts';
import type { ClientId } from '../stages/stages.ts';

/** The input of both engines. */
export type EngineEvent =
  | { type: 'start' }
  | { type: 'halt' }
  /** The open attempt goes on, and no other follows it. */
  | { type: 'drain' }
  /** `claimed`: the number of examples is the client's own word. */
  | { type: 'joined'; client: ClientId; examples: number; claimed?: boolean }
  /** One that is `expectedBack` cannot be drawn, but the open attempt waits for it until a plain `left`. */
  | { type: 'left'; client: ClientId; expectedBack?: boolean }
  /** To the phase of that name. An upload is one once the global model has decoded it and holds it. */
  | { type: 'answer'; phase: string; client: ClientId; ticket: Ticket; body?: unknown }
  | { type: 'declined'; client: ClientId; ticket: Ticket; reason?: string }
  | { type: 'timer'; timer: number }
  /** The host has aggregated and stored the round that the last `close` effect described. */
  | { type: 'committed'; leftOut?: ClientId[] }
  /** The guard has left out every update of that round, so there is nothing to store. */
  | { type: 'rejected'; updates: ScreenedUpdate[] };

export interface ClosedRound extends Ticket, Aggregation {
  invited: number;
  /** Clients whose training counted towards the quota, whether or not a gate let them upload. */
  trained: number;
  /** Of each counted client, as it gave them. */
  examples: number[];
  samplerState: unknown;
  pictures: Chart[];
}

export type EngineEffect =
  | { type: 'send'; client: ClientId; message: RoundMessage }
  /** Asks for a `timer` event. A timer that the engine no longer needs may fire all the same. */
  | { type: 'timer'; timer: number; seconds: number }
  | { type: 'opened'; ticket: Ticket }
  | { type: 'close'; round: ClosedRound }
  /** The attempt missed its quorum, and the round will be tried again. */
  | { type: 'missed'; reason: string }
  | { type: 'refused'; client: ClientId; reason: string }
  /** Trying again would not help, so the engine has stopped. */
  | { type: 'stalled'; reason: string }
  | { type: 'finished' };
