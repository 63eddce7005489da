// The organiser's routes for changing, copying and deleting a run.

import { addToLog } from '../../runs/organiser-log.ts';
import type { Registry } from '../../runs/registry.ts';
import { changeRun, rollBack } from '../../runs/run-edits.ts';
import { summaryOf } from '../../runs/run-views.ts';
import { Duplicate, Rollback, RunChange, RunDetail, RunSummary } from './schemas.ts';
import { noContent, runParams as params, type Routes } from './scope.ts';

export function editRoutes(routes: Routes, registry: Registry): void {
  routes.patch(
    '/api/runs/:id',
    {
      schema: {
        summary: 'Renames it, changes its number of rounds, or archives it',
        description: 'More rounds set a finished run running again. Archiving pauses a running run.',
        params,
        body: RunChange,
        response: { 200: RunSummary },
      },
    },
    async (request) => {
      const run = registry.get(request.params.id);
      await changeRun(run, request.body);
      for (const [key, value] of Object.entries(request.body))
        await addToLog(run, `Set ${key} to ${JSON.stringify(value)}`);
      // A run that cannot go on says why in the answer.
      if (request.body.rounds) await run.settled();
      return summaryOf(run);
    },
  );

  routes.post(
    '/api/runs/:id/rollback',
    {
      schema: {
        summary: 'Goes back to a kept round, and removes the later ones',
        description: 'A running run goes on running, and any other is paused. Privacy is not refunded.',
        params,
        body: Rollback,
        response: { 200: RunSummary },
      },
    },
    async (request) => {
      const run = registry.get(request.params.id);
      const from = run.history.round;
      await rollBack(run, request.body.round);
      await addToLog(run, `Rolled back from round ${from} to round ${request.body.round}`);
      return summaryOf(run);
    },
  );

  routes.post(
    '/api/runs/:id/duplicate',
    {
      schema: {
        summary: 'Creates an unstarted run with the same settings, data and model',
        params,
        body: Duplicate,
        response: { 201: RunDetail },
      },
    },
    async (request, reply) => {
      const run = await registry.duplicate(request.params.id, request.body);
      await addToLog(run, `Created the run, as a copy of ${request.params.id}`);
      return reply.code(201).send({ ...summaryOf(run), rounds: [] });
    },
  );

  routes.delete(
    '/api/runs/:id',
    { schema: { summary: 'Deletes it, with its models and rounds', params, response: { 204: noContent } } },
    async (request, reply) => {
      await registry.delete(request.params.id);
      return reply.code(204).send(undefined);
    },
  );
}
