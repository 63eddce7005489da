// The organiser's routes for reading a run's rounds and models.

import { Readable } from 'node:stream';
import type { RoundRecord, RunSummary } from '@tabflock/core';
import { csvOfPages } from '@tabflock/host/export-run';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { MAX_RECORDS, pagesOf, roundsBetween, thinnedRounds } from '../../runs/read-rounds.ts';
import type { Registry } from '../../runs/registry.ts';
import { exportOf } from '../../runs/run-export.ts';
import { latestResults } from '../../runs/run-results.ts';
import { summaryOf } from '../../runs/run-views.ts';
import { sendBytes } from './paced-bytes.ts';
import { Charts, Checkpoints, RoundPage, RunDetail } from './schemas.ts';
import { fileOf, runParams as params, type Routes, ZIP } from './scope.ts';

const wholeNumber = z.coerce.number().int();

/** The next piece is made only when the connection has room for it. */
function sendPieces(
  reply: FastifyReply,
  type: string,
  pieces: AsyncIterable<Uint8Array | string>,
): FastifyReply {
  return reply.type(type).send(Readable.from(pieces, { objectMode: false }));
}

async function* jsonOfDetail(
  summary: RunSummary,
  pages: AsyncIterable<RoundRecord[]>,
): AsyncGenerator<string> {
  yield `${JSON.stringify(summary).slice(0, -1)},"rounds":[`;
  let comma = '';
  for await (const page of pages) {
    yield comma + JSON.stringify(page).slice(1, -1);
    comma = ',';
  }
  yield ']}';
}

export function resultRoutes(routes: Routes, registry: Registry): void {
  const { store } = registry.services;

  routes.get(
    '/api/runs/:id',
    {
      schema: {
        summary: 'A run with its rounds',
        params,
        querystring: z.object({
          points: wholeNumber
            .min(1)
            .optional()
            .describe('At most so many records, each with the bytes and seconds since the one before'),
        }),
        response: { 200: RunDetail },
      },
    },
    async ({ params: { id }, query: { points } }, reply) => {
      for (;;) {
        const run = registry.get(id);
        const summary = summaryOf(run);
        if (points === undefined && summary.round > MAX_RECORDS)
          return sendPieces(reply, 'application/json; charset=utf-8', jsonOfDetail(summary, pagesOf(run)));
        const [rounds, results] = await Promise.all([
          thinnedRounds(run, summary.round, points ?? MAX_RECORDS),
          points === undefined ? latestResults(run) : undefined,
        ]);
        // Rounds that were read during a rollback do not go with the summary.
        if (summary.rollbacks === (run.state.rollbacks ?? 0)) return { ...summary, rounds, results };
      }
    },
  );

  routes.get(
    '/api/runs/:id/rounds',
    {
      schema: {
        summary: 'One page of its rounds',
        params,
        querystring: z.strictObject({
          after: wholeNumber.min(0).default(0),
          limit: wholeNumber.min(1).max(MAX_RECORDS).default(1000),
        }),
        response: { 200: RoundPage },
      },
    },
    async ({ params: { id }, query: { after, limit } }) => {
      const run = registry.get(id);
      const total = run.history.round;
      return { rounds: await roundsBetween(run, after, after + limit), total };
    },
  );

  routes.get(
    '/api/runs/:id/pictures',
    {
      schema: {
        summary: "The method's charts of the last rounds",
        params,
        querystring: z.strictObject({ last: wholeNumber.min(1).max(200).default(1) }),
        response: { 200: Charts },
      },
    },
    (request) => store.loadCharts(registry.get(request.params.id).definition.id, request.query.last),
  );

  routes.get(
    '/api/runs/:id/checkpoints',
    { schema: { summary: 'The models that are kept, oldest first', params, response: { 200: Checkpoints } } },
    async (request) => {
      const { id, maxCheckpointBytes = 0 } = registry.get(request.params.id).lease;
      const checkpoints = await store.listCheckpoints(id);
      const bytes = checkpoints.reduce((sum, checkpoint) => sum + checkpoint.bytes, 0);
      return { checkpoints, bytes, maxBytes: maxCheckpointBytes };
    },
  );

  routes.get(
    '/api/runs/:id/export',
    {
      schema: {
        summary: 'A kept model, its preprocessing and its metrics',
        params,
        querystring: z.object({
          round: z
            .string()
            .regex(/^(\d+|best)$/, 'expected the number of a round, or "best"')
            .optional()
            .describe('A kept round, or "best". The latest without it'),
        }),
        response: { 200: fileOf(ZIP) },
      },
    },
    async ({ params: { id }, query: { round } }, reply) => {
      const zip = await exportOf(
        registry.get(id),
        round === undefined || round === 'best' ? round : Number(round),
      );
      return zip instanceof Uint8Array ? sendBytes(reply, zip, { type: ZIP }) : sendPieces(reply, ZIP, zip);
    },
  );

  routes.get(
    '/api/runs/:id/metrics.csv',
    { schema: { summary: 'A row for each round', params, response: { 200: fileOf('text/csv') } } },
    (request, reply) => sendPieces(reply, 'text/csv', csvOfPages(pagesOf(registry.get(request.params.id)))),
  );
}
