// The organiser's routes for creating runs, controlling them and reading their results.

import { BUILT_IN_MODELS } from '@tabflock/core';
import { roundsCsv } from '@tabflock/host/export-run';
import { listMethods } from '@tabflock/methods';
import { z } from 'zod';
import type { Registry } from '../../runs/registry.ts';
import { runFileOf } from '../../runs/run-file.ts';
import { detailOf, summaryOf } from '../../runs/run-views.ts';
import { HttpError } from '../http-error.ts';
import { sendBytes } from './paced-bytes.ts';
import { Catalog, Charts, Model, RunDetail, RunFile, RunSummaries, RunSummary } from './schemas.ts';
import { fileOf, runParams as params, type Routes, rawBody } from './scope.ts';

const MAX_MODEL_BYTES = 250e6;
const ZIP = 'application/zip';

const ACTIONS = {
  start: 'Starts or resumes it',
  pause: 'Pauses it, and cancels the open round',
  stop: 'Ends it permanently',
};

export function runRoutes(routes: Routes, registry: Registry): void {
  const { store, data } = registry.services;

  routes.get(
    '/api/catalog',
    { schema: { summary: 'Methods, models and sources for a new run', response: { 200: Catalog } } },
    () => ({ methods: listMethods(), models: [...BUILT_IN_MODELS], sources: [...registry.sources.keys()] }),
  );

  routes.addContentTypeParser(
    ZIP,
    { parseAs: 'buffer', bodyLimit: MAX_MODEL_BYTES },
    (_request, body, done) => done(null, body),
  );
  routes.post(
    '/api/models',
    {
      schema: {
        summary: 'Takes the files of a layers model, for a run to name',
        ...rawBody(ZIP),
        response: { 201: Model },
      },
    },
    async ({ body }, reply) => {
      if (!(body instanceof Uint8Array))
        throw new HttpError(415, `send the model's files as one zip file, as ${ZIP}`);
      const facts = await data.offerModel(body);
      await store.saveUpload(facts.model, body);
      return reply.code(201).send(facts);
    },
  );

  routes.get(
    '/api/runs',
    { schema: { summary: 'All runs, newest first', response: { 200: RunSummaries } } },
    async () => (await registry.views()).map(({ summary }) => summary),
  );

  routes.post(
    '/api/runs',
    {
      schema: {
        summary: 'Creates a run',
        description:
          'The body is a run file, as JSON. Its `data.source` is one of the `sources` of `/api/catalog`, and a table also needs `data.label`.',
        body: RunFile,
        response: { 201: RunDetail },
      },
    },
    async ({ body }, reply) => {
      const run = await registry.create(await registry.parse(body));
      if (!run) throw new Error('the store did not take the new run');
      return reply.code(201).send(detailOf(run));
    },
  );

  routes.get(
    '/api/runs/:id',
    { schema: { summary: 'A run with its rounds', params, response: { 200: RunDetail } } },
    (request) => detailOf(registry.get(request.params.id)),
  );

  for (const action of ['start', 'pause', 'stop'] as const) {
    routes.post(
      `/api/runs/:id/${action}`,
      { schema: { summary: ACTIONS[action], params, response: { 200: RunSummary } } },
      async (request) => {
        const run = registry.get(request.params.id);
        await run[action]();
        return summaryOf(run);
      },
    );
  }

  routes.get(
    '/api/runs/:id/pictures',
    {
      schema: {
        summary: "The method's charts of the last rounds",
        params,
        querystring: z.strictObject({ last: z.coerce.number().int().min(1).max(200).default(1) }),
        response: { 200: Charts },
      },
    },
    (request) => store.loadCharts(registry.get(request.params.id).definition.id, request.query.last),
  );

  routes.get(
    '/api/runs/:id/export',
    {
      schema: {
        summary: 'The latest model, its preprocessing and its metrics',
        params,
        response: { 200: fileOf(ZIP) },
      },
    },
    async (request, reply) => {
      const run = registry.get(request.params.id);
      return sendBytes(reply, await run.data.exported(run.history.rounds), { type: ZIP });
    },
  );

  routes.get(
    '/api/runs/:id/metrics.csv',
    { schema: { summary: 'A row for each round', params, response: { 200: fileOf('text/csv') } } },
    (request, reply) => reply.type('text/csv').send(roundsCsv([registry.get(request.params.id).history])),
  );

  routes.get(
    '/api/runs/:id/run-file',
    { schema: { summary: 'The run as a run file', params, response: { 200: fileOf('application/yaml') } } },
    (request, reply) =>
      reply.type('application/yaml').send(runFileOf(registry.get(request.params.id).definition.config)),
  );
}
