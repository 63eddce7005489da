// The routes of a study, and of any run's results: the organiser's, and a site's.

import type { StudyView } from '@tabflock/core';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { eventLoopBudget, REQUEST_COST } from '../../event-loop-budget.ts';
import { addToLog } from '../../runs/organiser-log.ts';
import type { Registry } from '../../runs/registry.ts';
import type { Run } from '../../runs/run.ts';
import { exportForClient } from '../../runs/run-export.ts';
import { latestResults, reportOf } from '../../runs/run-results.ts';
import { moveSite } from '../../study/move-site.ts';
import { advance, studyOf, takeReport } from '../../study/preparation.ts';
import { studyViewOf, type Viewer } from '../../study/study-view.ts';
import { bearerOf, secretSchema } from '../auth.ts';
import { HttpError } from '../http-error.ts';
import { Rate } from '../limits.ts';
import { sendBytes } from './paced-bytes.ts';
import { fileOf, runParams as params, type Routes, ZIP } from './scope.ts';
import { Results, SiteReport, Study } from './study-schemas.ts';

const HTML = 'text/html';
const SUMMARIES = {
  study: 'Its sites, and whose turn it is',
  results: 'How well the latest scored model does, or null if there is none',
  report: 'A printable report, as one file',
};

const sendReport = (reply: FastifyReply, html: string): FastifyReply =>
  reply
    .type(`${HTML}; charset=utf-8`)
    .header('content-disposition', 'attachment; filename="report.html"')
    .send(html);

/** A quorum's deadline for the preparation needs no timer, since it is applied before anybody is told how things stand. */
async function presentStudy(run: Run, viewer: Viewer): Promise<StudyView> {
  await advance(run);
  return studyViewOf(run, viewer);
}

export function organiserStudyRoutes(routes: Routes, registry: Registry): void {
  routes.get(
    '/api/runs/:id/study',
    { schema: { summary: SUMMARIES.study, params, response: { 200: Study } } },
    (request) => presentStudy(registry.get(request.params.id), 'organiser'),
  );

  routes.get(
    '/api/runs/:id/results',
    { schema: { summary: SUMMARIES.results, params, response: { 200: Results } } },
    async (request) => (await latestResults(registry.get(request.params.id))) ?? null,
  );

  routes.get(
    '/api/runs/:id/report',
    { schema: { summary: SUMMARIES.report, params, response: { 200: fileOf(HTML) } } },
    async (request, reply) => sendReport(reply, await reportOf(registry.get(request.params.id), 'organiser')),
  );

  routes.post(
    '/api/runs/:id/sites/:site/move',
    {
      schema: {
        summary: 'Gives a site a new link, for another device. The old link and device stop working',
        params: params.extend({ site: z.string().regex(/^\d+$/, "expected a site's number") }),
        response: { 200: Study },
      },
    },
    async (request) => {
      const [run, site] = [registry.get(request.params.id), Number(request.params.site)];
      await moveSite(run, site);
      await addToLog(run, `Moved ${studyOf(run).names[site]} to another device`);
      return studyViewOf(run, 'organiser');
    },
  );
}

/** These take the code of a site's link as their bearer token, and go on answering after the study has ended. */
export function siteRoutes(routes: Routes, registry: Registry): void {
  routes.addHook('onRequest', () => eventLoopBudget(REQUEST_COST));
  const files = new Rate(60, 60, 'files fetched by this site');

  function siteBehind(request: FastifyRequest): { run: Run; site: number } {
    const run = registry.get((request.params as { id: string }).id);
    studyOf(run);
    const link = run.invitations.check(bearerOf(request.headers.authorization));
    if (!link) throw new HttpError(403, "this needs a site's link");
    run.invitations.mustAdmit(run.clients.get(link.invite));
    return { run, site: link.invite };
  }

  routes.post(
    '/api/join/:id/site',
    {
      schema: {
        summary:
          "Takes a site's consent, its sums, and what it found on comparing them. Its bearer token is the site's secret",
        security: [{ client: [] }],
        params,
        body: SiteReport,
        response: { 200: Study },
      },
    },
    async (request) => {
      const run = registry.get(request.params.id);
      const { data: secret } = secretSchema.safeParse(bearerOf(request.headers.authorization));
      if (!secret) throw new HttpError(401, 'this needs the secret with which the site joins');
      return studyViewOf(run, (await takeReport(run, secret, request.body)).stored.client);
    },
  );

  routes.get(
    '/api/join/:id/study',
    { schema: { summary: SUMMARIES.study, params, response: { 200: Study } } },
    (request) => {
      const { run, site } = siteBehind(request);
      return presentStudy(run, site);
    },
  );

  routes.get(
    '/api/join/:id/results',
    { schema: { summary: SUMMARIES.results, params, response: { 200: Results } } },
    async (request) => (await latestResults(siteBehind(request).run)) ?? null,
  );

  routes.get(
    '/api/join/:id/report',
    { schema: { summary: SUMMARIES.report, params, response: { 200: fileOf(HTML) } } },
    async (request, reply) => {
      const { run, site } = siteBehind(request);
      await files.spend(`${run.definition.id} ${site}`);
      return sendReport(reply, await reportOf(run, site));
    },
  );

  routes.get(
    '/api/join/:id/site/export',
    {
      schema: {
        summary: 'The latest model, its preprocessing and its metrics',
        params,
        response: { 200: fileOf(ZIP) },
      },
    },
    async (request, reply) => {
      const { run, site } = siteBehind(request);
      await files.spend(`${run.definition.id} ${site}`);
      return sendBytes(reply, await exportForClient(run, true), { type: ZIP });
    },
  );
}
