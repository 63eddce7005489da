import { STATUS_CODES } from 'node:http';
import swagger from '@fastify/swagger';
import { PROTOCOL_VERSION } from '@tabflock/core';
import type { FastifyInstance } from 'fastify';
import { createJsonSchemaTransform, createJsonSchemaTransformObject } from 'fastify-type-provider-zod';
import { runFileJsonSchema } from './run-file-schema.ts';
import { Document, schemaRegistry } from './schemas.ts';
import { addRoutes } from './scope.ts';

const bearer = (description: string) => ({ type: 'http', scheme: 'bearer', description }) as const;

/** The generator gives each named schema a twin for requests. Most are never used. */
function withoutUnusedInputs(schemas: Record<string, object>, paths: unknown): Record<string, object> {
  const uses = JSON.stringify(paths);
  return Object.fromEntries(
    Object.entries(schemas).filter(([name]) => !name.endsWith('Input') || uses.includes(`/${name}"`)),
  );
}

type Paths = Record<string, Record<string, { responses?: Record<string, { description: string }> }>>;

/** The generator calls every response "Default Response". */
function nameResponses(paths: Paths): void {
  for (const { responses = {} } of Object.values(paths).flatMap((path) => Object.values(path)))
    for (const [status, response] of Object.entries(responses))
      response.description = STATUS_CODES[status] ?? 'A refusal, with its cause';
}

/** Describes the routes that are added after it, and serves that description. */
export async function serveOpenApi(app: FastifyInstance, subPath: string): Promise<void> {
  const withSchemas = createJsonSchemaTransformObject({ schemaRegistry });
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Tabflock coordinator', version: String(PROTOCOL_VERSION) },
      servers: [{ url: subPath || '/' }],
      components: {
        securitySchemes: {
          admin: bearer('The admin token'),
          client: bearer('The secret of a client that has joined the run'),
        },
      },
    },
    hideUntagged: true,
    stripBasePath: false,
    transform: createJsonSchemaTransform({ schemaRegistry }),
    transformObject(input) {
      const document = withSchemas(input) as {
        paths: Paths;
        components: { schemas: Record<string, object> };
      };
      nameResponses(document.paths);
      // Plugins add to the schema of run files, so it is made only now.
      const runFile = {
        RunFile: runFileJsonSchema(),
        RunFileInput: { $ref: '#/components/schemas/RunFile' },
      };
      document.components.schemas = withoutUnusedInputs(
        { ...document.components.schemas, ...runFile },
        document.paths,
      );
      return document as ReturnType<typeof withSchemas>;
    },
  });
  await addRoutes(app, 'anybody', (routes) => {
    const response = { 200: Document };
    routes.get('/api/openapi.json', { schema: { summary: 'This document', response } }, () => app.swagger());
    routes.get(
      '/api/run-file.schema.json',
      { schema: { summary: 'The JSON Schema of a run file', response } },
      runFileJsonSchema,
    );
  });
}
