import { InputError, messageOf, PROTOCOL_VERSION, parseOrExplain } from '@tabflock/core';
import type { Server } from 'socket.io';
import { z } from 'zod';
import type { ParticipantSocket } from '../runs/members.ts';
import type { Registry } from '../runs/registry.ts';
import { ERRAND, turnFor } from '../turns.ts';
import { Connection } from './connection.ts';

const versionSchema = z.object({ protocol: z.int() });
const helloSchema = z.object({ run: z.string(), secret: z.string().min(16).max(200), watch: z.boolean() });

async function admit(socket: ParticipantSocket, registry: Registry): Promise<Connection> {
  await turnFor(ERRAND);
  const { auth } = socket.handshake;
  // The version first, as another one may have another handshake.
  const { protocol } = parseOrExplain(versionSchema, auth, 'the handshake');
  if (protocol !== PROTOCOL_VERSION) {
    throw new InputError(
      `this client speaks protocol ${protocol} and the coordinator ${PROTOCOL_VERSION}; ` +
        'reload the page, or use the same version of tabflock',
    );
  }
  const hello = parseOrExplain(helloSchema, auth, 'the handshake');
  const run = registry.get(hello.run);
  let member = run.members.find(hello.secret);
  if (!member) {
    run.mustBeOpen();
    member = run.members.enrol(hello.secret);
    // Stored before the client hears its number, so that a restart cannot give the number away.
    await run.saveMembers();
    await turnFor(ERRAND);
  }
  return new Connection(socket, run, member, hello.watch);
}

export function serveParticipants(io: Server, registry: Registry): void {
  const admitted = new WeakMap<ParticipantSocket, Connection>();
  io.use((socket, next) => {
    admit(socket, registry).then(
      (connection) => {
        admitted.set(socket, connection);
        next();
      },
      (error: unknown) => next(new Error(messageOf(error))),
    );
  });
  io.on('connection', (socket) => admitted.get(socket)?.open());
}
