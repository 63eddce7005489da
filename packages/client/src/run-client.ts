import type { CoordinatorMessages, ParticipantMessages, RoundMessage } from '@tabflock/core';
import type { Socket } from 'socket.io-client';
import { type PostOffice, Visitor } from './async/async-client.ts';
import type { HttpLink } from './http/http-link.ts';
import { type Observer, Participant } from './sync/participant.ts';
import type { Equipment } from './sync/round-work.ts';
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
  equipment: Omit<Equipment, 'transport'>,
  { http, socket }: { http: HttpLink; socket: Socket<CoordinatorMessages, ParticipantMessages> },
  observer: Observer,
): RunWorker {
  const { protocol } = pipelineFor(equipment.briefing, equipment.trainer);
  if (protocol) {
    const office: PostOffice = {
      exchange: (id, bytes, signal) => http.exchange(id, bytes, signal),
      giveUp: (reason) => socket.emit('decline', { ...NO_TICKET, reason }),
      wait: (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds)),
    };
    return new Visitor(protocol, { ...equipment, office }, Math.floor(1e9 * Math.random()), observer);
  }
  const transport: Transport = {
    download: (round, held, signal) => http.download(round, held, signal),
    upload: (ticket, bytes, signal) => http.upload(ticket, bytes, signal),
    report: (ticket, report) => socket.emit('report', { ...ticket, report }),
    decline: (ticket, reason) => socket.emit('decline', { ...ticket, reason }),
  };
  return new Participant({ ...equipment, transport }, observer);
}
