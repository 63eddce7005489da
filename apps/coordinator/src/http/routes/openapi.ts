import { PROTOCOL_VERSION } from '@tabflock/core';
import { z } from 'zod';
import { headlessBody, inviteBody, picturesQuery, windowQuery } from './admin.ts';
import { ANSWERS } from './answers.ts';
import { failureBody } from './failure.ts';
import { downloadQuery, exchangeQuery, uploadQuery } from './participant.ts';
import { runFileJsonSchema } from './run-file-schema.ts';

/** The name of a JSON shape, or a media type. */
type Body = keyof typeof ANSWERS | 'RunFile' | 'Headless' | 'NewInvite' | 'Failure' | `${string}/${string}`;
type Route = [
  summary: string,
  answer: Body | null,
  more?: { body?: Body; query?: z.ZodObject; status?: number },
];

const FRAME = 'application/octet-stream';

const ROUTES: Record<'anybody' | 'admin' | 'client', Record<string, Route>> = {
  anybody: {
    'get /healthz': ['Says that the coordinator is up', 'Health'],
    'get /readyz': ['Says that it can take work', 'Health'],
    'get /api/openapi.json': ['This document', 'Document'],
    'get /api/run-file.schema.json': ['The JSON Schema of a run file', 'Document'],
    'get /api/join': ['Open runs that have not ended, newest first', 'OpenRuns'],
    'get /api/join/{id}': [
      "What a participant is told of a run. One by invitation needs the link's code as the bearer token",
      'OpenRun',
    ],
  },
  admin: {
    'get /metrics': ['Metrics for Prometheus', 'text/plain'],
    'get /api/backup': ['A consistent copy of the state', 'application/vnd.sqlite3'],
    'get /api/catalog': ['Methods, models and sources for a new run', 'Catalog'],
    'post /api/models': [
      'Takes the files of a layers model, for a run to name',
      'Model',
      { body: 'application/zip', status: 201 },
    ],
    'get /api/runs': ['All runs, newest first', 'RunSummaries'],
    'post /api/runs': ['Creates a run', 'Run', { body: 'RunFile', status: 201 }],
    'get /api/runs/{id}': ['A run with its rounds', 'Run'],
    'post /api/runs/{id}/start': ['Starts or resumes it', 'RunSummary'],
    'post /api/runs/{id}/pause': ['Calls off the open round', 'RunSummary'],
    'post /api/runs/{id}/stop': ['Ends it for good', 'RunSummary'],
    'get /api/runs/{id}/clients': ['Everybody who has joined', 'Clients'],
    'get /api/runs/{id}/clients/window': [
      'A stretch of them, sorted',
      'ClientWindow',
      { query: windowQuery },
    ],
    'get /api/runs/{id}/invites': ['Its invitation links', 'Invites'],
    'post /api/runs/{id}/invites': ['Makes another', 'Invite', { body: 'NewInvite', status: 201 }],
    'delete /api/runs/{id}/invites/{invite}': ['Revokes one, and sends away those who came by it', 'Invite'],
    'get /api/runs/{id}/pictures': [
      "The method's pictures of the last rounds",
      'Pictures',
      { query: picturesQuery },
    ],
    'get /api/runs/{id}/export': ['The latest model, its preprocessing and its metrics', 'application/zip'],
    'get /api/runs/{id}/metrics.csv': ['A row for each round', 'text/csv'],
    'get /api/runs/{id}/run-file': ['The run as a run file', 'application/yaml'],
    'post /api/runs/{id}/headless': [
      'Adds participants that the coordinator hosts',
      'RunSummary',
      { body: 'Headless' },
    ],
    'delete /api/runs/{id}/headless': ['Sends them away', 'RunSummary'],
  },
  client: {
    'get /api/join/{id}/shard': ["The client's served examples", FRAME],
    'get /api/join/{id}/base': ["An imported model's layers and first weights", FRAME],
    'get /api/join/{id}/model': ['The latest weights', FRAME],
    'get /api/join/{id}/export': ['The latest model, its preprocessing and its metrics', 'application/zip'],
    'get /api/join/{id}/download': [
      'The model for a round to which the client is invited',
      FRAME,
      { query: downloadQuery },
    ],
    'get /api/join/{id}/frames/{round}/{held}/{key}': [
      'Where a cluster redirects a download. The address stands in for the secret, and its contents never change',
      FRAME,
    ],
    'post /api/join/{id}/exchange': [
      "Takes a letter to a protocol's hub and gives the answer, or status 202 if there is none yet",
      FRAME,
      { body: FRAME, query: exchangeQuery },
    ],
    'post /api/join/{id}/failure': [
      'Takes the reason why a device cannot train. The device need not have joined',
      null,
      { body: 'Failure', status: 204 },
    ],
    'post /api/join/{id}/upload': [
      'Takes its update, or with status 202 a piece of it',
      null,
      { body: FRAME, query: uploadQuery, status: 204 },
    ],
  },
};

const contentOf = (body: Body): object =>
  body.includes('/')
    ? { [body]: {} }
    : { 'application/json': { schema: { $ref: `#/components/schemas/${body}` } } };

function operation(
  who: string,
  path: string,
  [summary, answer, { body, query, status = 200 } = {}]: Route,
): object {
  const { properties = {}, required = [] } = query ? z.toJSONSchema(query, { io: 'input' }) : {};
  return {
    summary,
    tags: [who],
    security: who === 'anybody' ? [] : [{ [who]: [] }],
    parameters: [
      ...[...path.matchAll(/{(\w+)}/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name),
        schema,
      })),
    ],
    ...(body && { requestBody: { required: true, content: contentOf(body) } }),
    responses: {
      [status]: { description: summary, ...(answer && { content: contentOf(answer) }) },
      default: { description: 'A refusal, with its cause', content: contentOf('Refusal') },
    },
  };
}

export function openApiDocument(subPath = ''): object {
  const paths: Record<string, object> = {};
  for (const [who, routes] of Object.entries(ROUTES)) {
    for (const [key, route] of Object.entries(routes)) {
      const [method, path] = key.split(' ');
      paths[path] = { ...paths[path], [method]: operation(who, path, route) };
    }
  }
  const schemas = Object.entries({
    ...ANSWERS,
    Headless: headlessBody,
    NewInvite: inviteBody,
    Failure: failureBody,
  }).map(([name, schema]) => [name, z.toJSONSchema(schema, { io: 'input' })]);
  const bearer = (description: string): object => ({ type: 'http', scheme: 'bearer', description });
  return {
    openapi: '3.1.0',
    info: { title: 'Tabflock coordinator', version: String(PROTOCOL_VERSION) },
    servers: [{ url: subPath || '/' }],
    paths,
    components: {
      schemas: { ...Object.fromEntries(schemas), RunFile: runFileJsonSchema() },
      securitySchemes: {
        admin: bearer('The admin token'),
        client: bearer('The secret of a client that has joined the run'),
      },
    },
  };
}
