// A driver runs an engine on real sockets, timers and threads. Each holds a committer for the rest.

import type { Readable } from 'node:stream';
import type { ClientId, ClientTask, EngineEvent, MessageId, Ticket, Totals } from '@tabflock/core';

/** A request's body, which may be one piece of a larger one. */
export interface Piece {
  body: Readable;
  offset: number;
  length: number;
  /** Of the whole. The route has checked that the piece lies within it. */
  total: number;
  onBytes(): void;
}

export interface Download {
  bytes: Uint8Array;
  /** The model version that it patches, or null for a whole model. */
  base: number | null;
}

/** The transfers of synchronous rounds. */
export interface RoundTransfers {
  download(client: ClientId, round: number, held: number | null): Promise<Download>;
  /** A download that some client has asked for already. */
  cachedDownload(round: number, base: number | null): Promise<Uint8Array | null | undefined>;
  /** False while pieces are missing. */
  upload(client: ClientId, ticket: Ticket, piece: Piece): Promise<boolean>;
}

/** The transfer of protocols without rounds. */
export interface HubTransfers {
  /** The hub's answer, or nothing while pieces are missing or the hub has none yet. */
  exchange(client: ClientId, id: MessageId, piece: Piece): Promise<Uint8Array | undefined>;
}

export interface Driver {
  /** Resolves when the last round is committed and evaluated. Rejects if the driver is of no more use. */
  readonly ended: Promise<void>;
  /** Whether a round is open, or waits to be committed. */
  readonly busy: boolean;
  readonly rounds?: RoundTransfers;
  readonly hub?: HubTransfers;
  dispatch(event: EngineEvent): void;
  /** What is being asked of a client, if anything. */
  taskOf(client: ClientId): ClientTask | undefined;
  score(client: ClientId, version: number, totals: Totals | null): void;
  /** Lets a round that has closed be committed and evaluated first. */
  close(): Promise<void>;
}
