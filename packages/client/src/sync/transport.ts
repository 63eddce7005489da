import type { Report, Ticket } from '@tabflock/core';

/** How a participant reaches its coordinator: a network, or the simulator. */
export interface Transport {
  download(round: number, held: number | null, signal: AbortSignal): Promise<Uint8Array>;
  report(ticket: Ticket, report: Report): void;
  upload(ticket: Ticket, bytes: Uint8Array<ArrayBuffer>, signal: AbortSignal): Promise<void>;
  decline(ticket: Ticket, reason: string): void;
}
