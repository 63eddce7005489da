import { type FailureReport, MAX_REASON_LENGTH, parseOrExplain } from '@tabflock/core';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { Registry } from '../../runs/registry.ts';
import { secretSchema } from '../../sockets/admit.ts';
import { bearerOf } from '../auth.ts';
import { HttpError } from '../http-error.ts';
import type { Limits } from '../limits.ts';
import type { RunRequest } from './admin.ts';

export const failureBody = z.object({
  reason: z.string().min(1),
  invite: z.string().optional(),
}) satisfies z.ZodType<FailureReport>;

/** Over HTTP and without joining, since what has failed may be the socket, or the code that would open it. */
export function failureRoute(app: FastifyInstance, registry: Registry, limits: Limits): void {
  app.post('/api/join/:id/failure', { bodyLimit: 4000 }, async (request: RunRequest, reply) => {
    const run = registry.get(request.params.id);
    const { data: secret } = secretSchema.safeParse(bearerOf(request.headers.authorization));
    if (!secret) throw new HttpError(401, 'this needs the secret with which the device meant to join');
    const { reason, invite } = parseOrExplain(failureBody, request.body, 'the report');
    const entry = run.clients.find(secret);
    if (entry) run.invites.mustAdmit(entry);
    else run.invites.check(invite);
    run.mustBeOpen();
    await limits.newClients.spend(limits.addressOf(request.raw));
    await run.onFailure(secret, reason.slice(0, MAX_REASON_LENGTH));
    return reply.code(204).send();
  });
}
