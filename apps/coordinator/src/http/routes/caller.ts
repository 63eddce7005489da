// The client behind a request, and the booking of its bytes.

import { hasEnded } from '@tabflock/core';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Meter } from '../../clients/traffic.ts';
import { eventLoopBudget, REQUEST_COST } from '../../event-loop-budget.ts';
import type { Registry } from '../../runs/registry.ts';
import type { Caller } from '../../runs/round-transfers.ts';
import { bearerOf } from '../auth.ts';
import { HttpError } from '../http-error.ts';

const callers = new WeakMap<FastifyRequest, Caller>();

/** A hook for routes that need the secret of a client of the run in their path. */
export function clientsOnly(registry: Registry) {
  return async (request: FastifyRequest): Promise<void> => {
    await eventLoopBudget(REQUEST_COST);
    const run = registry.get((request.params as { id: string }).id);
    const entry = run.clients.find(bearerOf(request.headers.authorization) ?? '');
    if (!entry) throw new HttpError(401, 'this needs the secret of a client that has joined the run');
    run.invitations.mustAdmit(entry);
    callers.set(request, { run, entry });
  };
}

/** Nothing if `clientsOnly` refused the request. */
export const findCaller = (request: FastifyRequest): Caller | undefined => callers.get(request);

export function callerOf(request: FastifyRequest): Caller {
  const caller = findCaller(request);
  if (!caller) throw new Error('the route lacks the clientsOnly hook');
  return caller;
}

/** A hook that counts a request and its answer in the traffic of the open round. */
export async function countAsRoundTraffic(request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const { run, entry } = callerOf(request);
  if (hasEnded(run.state.status)) return;
  const meter = Meter.of(request.socket);
  meter.account = run.clients.accountOf(entry);
  reply.raw.once('close', run.clients.traffic.follow(meter));
}
