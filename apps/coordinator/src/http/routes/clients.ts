// The organiser's routes for a run's clients: the table, invitation links, and clients that the coordinator hosts.

import { z } from 'zod';
import { clientsOf, clientViewOf, windowOf } from '../../clients/client-views.ts';
import { addToLog } from '../../runs/organiser-log.ts';
import type { Registry } from '../../runs/registry.ts';
import { removeClient } from '../../runs/remove-client.ts';
import type { Run } from '../../runs/run.ts';
import { invitesOf, summaryOf } from '../../runs/run-views.ts';
import { advance } from '../../study/preparation.ts';
import { HttpError } from '../http-error.ts';
import {
  Client,
  Clients,
  ClientWindow,
  Headless,
  Invite,
  Invites,
  NewInvite,
  RunSummary,
} from './schemas.ts';
import { runParams as params, type Routes } from './scope.ts';

function refuseForStudy({ study }: Run): void {
  if (study)
    throw new HttpError(
      409,
      'a study has only its named sites, each with one link; a site can be moved or removed',
    );
}

export function clientRoutes(routes: Routes, registry: Registry): void {
  routes.get(
    '/api/runs/:id/clients',
    { schema: { summary: 'Everybody who has joined', params, response: { 200: Clients } } },
    (request) => clientsOf(registry.get(request.params.id)),
  );

  routes.get(
    '/api/runs/:id/clients/window',
    {
      schema: {
        summary: 'One page of them, sorted',
        params,
        querystring: z.strictObject({
          sort: Client.keyof().default('client'),
          order: z.enum(['asc', 'desc']).default('asc'),
          offset: z.coerce.number().int().min(0).default(0),
          limit: z.coerce.number().int().min(1).max(1000).default(100),
        }),
        response: { 200: ClientWindow },
      },
    },
    (request) => windowOf(registry.get(request.params.id), request.query),
  );

  routes.delete(
    '/api/runs/:id/clients/:client',
    {
      schema: {
        summary: 'Removes a client for good, and frees its seat',
        params: params.extend({ client: z.string().regex(/^\d+$/, "expected a client's number") }),
        response: { 200: Client },
      },
    },
    async (request) => {
      const [run, client] = [registry.get(request.params.id), Number(request.params.client)];
      const entry = run.clients.all.at(client);
      const name = (entry && run.invitations.nameOf(entry)) ?? `client ${client}`;
      if (entry && run.study?.sites.every((site) => site === entry))
        throw new HttpError(409, `${name} is the last site; stop the study instead`);
      await removeClient(run, client);
      await addToLog(run, `Removed ${name}`);
      await advance(run);
      return clientViewOf(run, run.clients.get(client));
    },
  );

  routes.get(
    '/api/runs/:id/invites',
    { schema: { summary: 'Its invitation links', params, response: { 200: Invites } } },
    (request) => invitesOf(registry.get(request.params.id)),
  );

  routes.post(
    '/api/runs/:id/invites',
    {
      schema: {
        summary: 'Makes another invitation link',
        params,
        body: NewInvite,
        response: { 201: Invite },
      },
    },
    async (request, reply) => {
      const run = registry.get(request.params.id);
      run.mustBeOpen();
      refuseForStudy(run);
      const invite = await run.invitations.issue(request.body);
      await addToLog(run, `Made a link for ${request.body.label}`);
      run.reporter.announce();
      return reply.code(201).send(invitesOf(run)[invite]);
    },
  );

  routes.delete(
    '/api/runs/:id/invites/:invite',
    {
      schema: {
        summary: 'Revokes a link, and sends away those who came by it',
        params: params.extend({ invite: z.string() }),
        response: { 200: Invite },
      },
    },
    async (request) => {
      const [run, invite] = [registry.get(request.params.id), Number(request.params.invite)];
      refuseForStudy(run);
      await run.revoke(invite);
      await addToLog(run, `Revoked the link for ${run.invitations.all[invite].label}`);
      run.reporter.announce();
      return invitesOf(run)[invite];
    },
  );

  routes.post(
    '/api/runs/:id/headless',
    {
      schema: {
        summary: 'Adds clients that the coordinator hosts',
        params,
        body: Headless,
        response: { 200: RunSummary },
      },
    },
    async (request) => {
      const run = registry.get(request.params.id);
      run.mustBeOpen();
      refuseForStudy(run);
      run.data.mustServeShards();
      await run.hosted.add(request.body.count);
      await addToLog(run, `Added hosted clients: ${request.body.count}`);
      run.reporter.announce();
      return summaryOf(run);
    },
  );

  routes.delete(
    '/api/runs/:id/headless',
    { schema: { summary: 'Sends the hosted clients away', params, response: { 200: RunSummary } } },
    async (request) => {
      const run = registry.get(request.params.id);
      await run.hosted.dismiss();
      run.reporter.announce();
      return summaryOf(run);
    },
  );
}
