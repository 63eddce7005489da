// Routes for a device that has not joined a run, and may never.

import { hasEnded, MAX_REASON_LENGTH } from '@tabflock/core';
import { eventLoopBudget, REQUEST_COST } from '../../event-loop-budget.ts';
import type { Registry } from '../../runs/registry.ts';
import { openRunOf } from '../../runs/run-views.ts';
import { bearerOf, secretSchema } from '../auth.ts';
import { HttpError } from '../http-error.ts';
import type { Limits } from '../limits.ts';
import { Failure, OpenRun, OpenRuns } from './schemas.ts';
import { noContent, runParams as params, type Routes } from './scope.ts';

export function joinRoutes(routes: Routes, registry: Registry, limits: Limits): void {
  routes.addHook('onRequest', () => eventLoopBudget(REQUEST_COST));

  routes.get(
    '/api/join',
    { schema: { summary: 'Open runs that have not ended, newest first', response: { 200: OpenRuns } } },
    async () =>
      (await registry.views({ mayBeStale: true }))
        .filter(
          ({ summary }) =>
            !hasEnded(summary.status) && !summary.archived && summary.config.access !== 'invite',
        )
        .map(({ open }) => open),
  );

  routes.get(
    '/api/join/:id',
    {
      schema: {
        summary:
          "What a participant is told of a run. One by invitation needs the link's code as the bearer token",
        params,
        response: { 200: OpenRun },
      },
    },
    (request) => {
      const run = registry.get(request.params.id);
      run.invitations.check(bearerOf(request.headers.authorization));
      return openRunOf(run);
    },
  );

  // Over HTTP, since what has failed may be the socket, or the code that would open it.
  routes.post(
    '/api/join/:id/failure',
    {
      bodyLimit: 4000,
      schema: {
        summary:
          'Takes the reason why a device cannot train. Its bearer token is the secret that it meant to join with',
        security: [{ client: [] }],
        params,
        body: Failure,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      const run = registry.get(request.params.id);
      const { data: secret } = secretSchema.safeParse(bearerOf(request.headers.authorization));
      if (!secret) throw new HttpError(401, 'this needs the secret with which the device meant to join');
      const entry = run.clients.find(secret);
      if (entry) run.invitations.mustAdmit(entry);
      else run.invitations.check(request.body.invite);
      run.mustBeOpen();
      await limits.newClients.spend(limits.addressOf(request.raw));
      await run.noteFailure(secret, request.body.reason.slice(0, MAX_REASON_LENGTH));
      return reply.code(204).send(undefined);
    },
  );
}
