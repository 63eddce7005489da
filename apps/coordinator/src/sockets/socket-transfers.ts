import { Readable } from 'node:stream';
import { MAX_SOCKET_BYTES, type Ticket, type TransferRefusal } from '@tabflock/core';
import { eventLoopBudget, REQUEST_COST } from '../event-loop-budget.ts';
import { answerTo, HttpError } from '../http/http-error.ts';
import {
  type Caller,
  checkUploadSize,
  countRefusal,
  downloadFor,
  noteTransfer,
  takeUpload,
} from '../runs/round-transfers.ts';
import type { Link } from './link.ts';

/** A patch, and the whole model if that does not fit. A socket's answers queue without limit, so more go by the route. */
const DOWNLOADS_PER_ATTEMPT = 2;

/** One connection's small downloads and uploads. They are spared the headers of a request, and nothing else. */
export class SocketTransfers {
  private served = { attempt: 0, downloads: 0 };

  constructor(
    private readonly link: Link,
    private readonly caller: Caller,
  ) {}

  async download(round: number, held: number | null): Promise<void> {
    try {
      await this.admit();
      const { bytes } = await downloadFor(this.caller, round, held);
      const attempt = this.caller.run.tickets.lastAttempt;
      if (attempt !== this.served.attempt) this.served = { attempt, downloads: 0 };
      const fits = bytes.length <= MAX_SOCKET_BYTES && ++this.served.downloads <= DOWNLOADS_PER_ATTEMPT;
      this.link.send('frame', fits ? [round, bytes] : [round]);
    } catch (error) {
      this.link.send('frame', [round, this.refusalOf('fetch', error as Error)]);
    }
  }

  async upload(ticket: Ticket, bytes: Uint8Array): Promise<void> {
    const { caller, link } = this;
    const { length } = bytes;
    try {
      await this.admit();
      checkUploadSize(caller.run, length);
      const body = Readable.from([bytes]);
      const piece = { body, offset: 0, length, total: length, onBytes: noteTransfer(caller.entry) };
      if (!(await takeUpload(caller, ticket, piece)))
        throw new HttpError(409, 'another upload of this client has taken its place');
      link.send('taken', [ticket.attempt]);
    } catch (error) {
      countRefusal(caller, 'upload', error as Error, ticket.attempt);
      link.send('taken', [ticket.attempt, this.refusalOf('upload', error as Error)]);
    }
  }

  private async admit(): Promise<void> {
    await eventLoopBudget(REQUEST_COST);
    this.caller.run.invitations.mustAdmit(this.caller.entry);
  }

  private refusalOf(type: string, error: Error): TransferRefusal {
    const { status, body, isFailure } = answerTo(error);
    if (isFailure) this.caller.run.services.log.error(`the "${type}" message failed: ${error.message}`);
    return { status, ...body };
  }
}
