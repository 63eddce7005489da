import type { Report, Ticket } from '@tabflock/core';

/** The round went on without this client. That is normal, and no fault of either side. */
export class RoundClosedError extends Error {
  override name = 'RoundClosedError';
}

/** How a participant reaches its coordinator: a network, or the simulator. */
export interface Transport {
  download(round: number, held: number | null, signal: AbortSignal): Promise<Uint8Array>;
  report(ticket: Ticket, report: Report): void;
  upload(ticket: Ticket, bytes: Uint8Array<ArrayBuffer>, signal: AbortSignal): Promise<void>;
  decline(ticket: Ticket, reason: string): void;
}
