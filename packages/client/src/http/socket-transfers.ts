import {
  type CoordinatorMessages,
  mayBeSmall,
  type ParticipantMessages,
  type Ticket,
  type TransferRefusal,
} from '@tabflock/core';
import type { Socket } from 'socket.io-client';
import { errorFor, type HttpLink, isFinal } from './http-link.ts';
import { watchForStall } from './resuming.ts';

type Answer = Parameters<CoordinatorMessages['frame']>[0];

/** Throws where the route would refuse as well. False where it may not. */
function hasSucceeded({ status, ...body }: TransferRefusal): boolean {
  const error = errorFor(status, body);
  if (isFinal(error)) throw error;
  return !error;
}

/** A round's download and upload: on the control socket if they are small, and else or after any trouble over HTTP. */
export class SocketTransfers {
  /** The most that the present connection carries. */
  private limit = 0;
  private lastBytes = 0;

  constructor(
    private readonly socket: Socket<CoordinatorMessages, ParticipantMessages>,
    private readonly http: HttpLink,
  ) {
    socket.on('welcome', ({ socketBytes = 0 }) => {
      this.limit = socketBytes;
    });
    socket.on('disconnect', () => {
      this.limit = 0;
    });
  }

  async download(
    { round, held, parameters }: { round: number; held: number | null; parameters: number },
    signal: AbortSignal,
  ): Promise<Uint8Array> {
    let bytes: Uint8Array | undefined;
    if (this.limit > 0 && mayBeSmall({ parameters, isPatch: held !== null, lastBytes: this.lastBytes })) {
      const ask = (): unknown => this.socket.emit('fetch', [round, held]);
      const [, body] = (await this.answer('frame', round, ask, signal)) ?? [];
      // A browser is handed an ArrayBuffer, and Node a view that may be unaligned.
      if (body && 'byteLength' in body) bytes = new Uint8Array(body);
      else if (body) hasSucceeded(body);
    }
    bytes ??= await this.http.download(round, held, signal);
    this.lastBytes = bytes.length;
    return bytes;
  }

  async upload(ticket: Ticket, bytes: Uint8Array<ArrayBuffer>, signal: AbortSignal): Promise<void> {
    if (bytes.length <= this.limit) {
      const send = (): unknown => this.socket.emit('upload', [ticket.round, ticket.attempt, bytes]);
      const answer = await this.answer('taken', ticket.attempt, send, signal);
      if (answer && (!answer[1] || ('status' in answer[1] && hasSucceeded(answer[1])))) return;
    }
    await this.http.upload(ticket, bytes, signal);
  }

  /** The message of that type which starts with `key`. Nothing if the connection breaks or stalls first. */
  private async answer(
    type: 'frame' | 'taken',
    key: number,
    send: () => void,
    signal: AbortSignal,
  ): Promise<Answer | undefined> {
    signal.throwIfAborted();
    const { socket } = this;
    const watch = watchForStall(signal);
    const answer = await new Promise<Answer | undefined>((resolve) => {
      const settle = (outcome?: Answer): void => {
        socket.off(type, take).off('disconnect', giveUp);
        resolve(outcome);
      };
      const take = (message: Answer): void => void (message[0] === key && settle(message));
      const giveUp = (): void => settle();
      socket.on(type, take).on('disconnect', giveUp);
      watch.signal.addEventListener('abort', giveUp);
      send();
    });
    watch.end();
    if (!answer) signal.throwIfAborted();
    return answer;
  }
}
