import type { CoordinatorMessages, ParticipantMessages } from '@tabflock/core';
import type { Socket } from 'socket.io-client';
import { AsyncClient, type AsyncTransport } from '../async/async-client.ts';
import type { ClientSetup, Observer, RunClient } from '../run-client.ts';
import { Participant } from '../sync/participant.ts';
import type { Transport } from '../sync/transport.ts';
import { pipelineFor } from '../training.ts';
import type { HttpLink } from './http-link.ts';
import type { SocketTransfers } from './socket-transfers.ts';

interface Network {
  http: HttpLink;
  socket: Socket<CoordinatorMessages, ParticipantMessages>;
  transfers: SocketTransfers;
}

/** A protocol without rounds has no tickets. */
const NO_TICKET = { round: 0, attempt: 0 };

/** The client for a run's engine, on a real network. */
export function networkClient(
  setup: Omit<ClientSetup<never>, 'transport'>,
  { http, socket, transfers }: Network,
  observer: Observer,
): RunClient {
  const { protocol } = pipelineFor(setup.briefing, setup.trainer);
  if (protocol) {
    const transport: AsyncTransport = {
      exchange: (id, bytes, signal) => http.exchange(id, bytes, signal),
      giveUp: (reason) => socket.emit('decline', { ...NO_TICKET, reason }),
      wait: (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds)),
    };
    return new AsyncClient(protocol, { ...setup, transport }, Math.floor(1e9 * Math.random()), observer);
  }
  const parameters = setup.trainer.layout.size;
  const transport: Transport = {
    download: (round, held, signal) => transfers.download({ round, held, parameters }, signal),
    upload: (ticket, bytes, signal) => transfers.upload(ticket, bytes, signal),
    report: (ticket, report) => socket.emit('report', { ...ticket, report }),
    decline: (ticket, reason) => socket.emit('decline', { ...ticket, reason }),
  };
  return new Participant({ ...setup, transport }, observer);
}
