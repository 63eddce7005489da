import type { CoordinatorMessages, ParticipantMessages, RoundMessage } from '@tabflock/core';
import type { Socket } from 'socket.io-client';
import { AsyncClient, type AsyncTransport } from './async/async-client.ts';
import type { HttpLink } from './http/http-link.ts';
import { type Observer, Participant } from './sync/participant.ts';
import type { ClientSetup } from './sync/round-work.ts';
import type { Transport } from './sync/transport.ts';
import { pipelineFor } from './training.ts';

/** Under rounds it acts on the coordinator's messages. Under another protocol it is started, and then acts by itself. */
export interface RunWorker {
  receive?(message: RoundMessage): Promise<void>;
  start?(): void;
  abandon(): void;
}

/** A hub has no tickets. */
const NO_TICKET = { round: 0, attempt: 0 };

export function workerFor(
  setup: Omit<ClientSetup, 'transport'>,
  { http, socket }: { http: HttpLink; socket: Socket<CoordinatorMessages, ParticipantMessages> },
  observer: Observer,
): RunWorker {
  const { protocol } = pipelineFor(setup.briefing, setup.trainer);
  if (protocol) {
    const transport: AsyncTransport = {
      exchange: (id, bytes, signal) => http.exchange(id, bytes, signal),
      giveUp: (reason) => socket.emit('decline', { ...NO_TICKET, reason }),
      wait: (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds)),
    };
    return new AsyncClient(protocol, { ...setup, transport }, Math.floor(1e9 * Math.random()), observer);
  }
  const transport: Transport = {
    download: (round, held, signal) => http.download(round, held, signal),
    upload: (ticket, bytes, signal) => http.upload(ticket, bytes, signal),
    report: (ticket, report) => socket.emit('report', { ...ticket, report }),
    decline: (ticket, reason) => socket.emit('decline', { ...ticket, reason }),
  };
  return new Participant({ ...setup, transport }, observer);
}
