// The organiser's routes for creating runs and controlling them.

import { BUILT_IN_MODELS } from '@tabflock/core';
import { listMethods } from '@tabflock/methods';
import { addToLog } from '../../runs/organiser-log.ts';
import type { Registry } from '../../runs/registry.ts';
import { runFileOf } from '../../runs/run-file.ts';
import { summaryOf } from '../../runs/run-views.ts';
import { HttpError } from '../http-error.ts';
import { Catalog, Model, RunDetail, RunFile, RunSummaries, RunSummary } from './schemas.ts';
import { fileOf, runParams as params, type Routes, rawBody, ZIP } from './scope.ts';

const MAX_MODEL_BYTES = 250e6;

const ACTIONS = {
  start: 'Starts or resumes it',
  pause: 'Pauses it, and cancels the open round',
  stop: 'Ends it permanently',
};

const DONE = { start: 'Started', pause: 'Paused', stop: 'Stopped' };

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
      await addToLog(run, 'Created the run');
      return reply.code(201).send({ ...summaryOf(run), rounds: [] });
    },
  );

  for (const action of ['start', 'pause', 'stop'] as const) {
    routes.post(
      `/api/runs/:id/${action}`,
      { schema: { summary: ACTIONS[action], params, response: { 200: RunSummary } } },
      async (request) => {
        const run = registry.get(request.params.id);
        await run[action]();
        await addToLog(run, `${DONE[action]} the run, at round ${run.history.round}`);
        return summaryOf(run);
      },
    );
  }

  routes.get(
    '/api/runs/:id/run-file',
    { schema: { summary: 'The run as a run file', params, response: { 200: fileOf('application/yaml') } } },
    (request, reply) =>
      reply.type('application/yaml').send(runFileOf(registry.get(request.params.id).definition.config)),
  );
}
