// How routes are declared: once, with a zod schema from which come their validation, their types and OpenAPI.

import { parseOrExplain } from '@tabflock/core';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { Refusal } from './schemas.ts';

export type Routes = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** Who may use a route. It is the route's tag in OpenAPI, and the name of its security scheme. */
export type Access = 'anybody' | 'admin' | 'client';

export const FRAME = 'application/octet-stream';
export const ZIP = 'application/zip';

export const runParams = z.object({ id: z.string() });

/** An answer that is not JSON. */
export const fileOf = (type: string) => ({ content: { [type]: { schema: z.unknown() } } });

/** A request's body that is not JSON, and that the route checks itself. */
export const rawBody = (type: string) => ({ consumes: [type], body: z.unknown().describe(type) });

export const noContent = z.undefined();

const SUBJECTS: Record<string, string> = { querystring: 'the query', params: 'the path', body: 'the body' };

export function useZodSchemas(app: FastifyInstance): void {
  app.setValidatorCompiler<z.ZodType>(({ schema, httpPart = 'body' }) => (input) => {
    try {
      // Fastify gives null for a missing body.
      return { value: parseOrExplain(schema, input ?? undefined, SUBJECTS[httpPart]) };
    } catch (error) {
      return { error: error as Error };
    }
  });
  // The compiler and a test hold answers to their schemas. Parsing them again would be slow for a long history.
  app.setSerializerCompiler(() => (answer) => JSON.stringify(answer));
}

/** Adds routes in a scope of their own, and documents who may use them. */
export async function addRoutes(
  app: FastifyInstance,
  access: Access,
  declare: (routes: Routes) => void,
): Promise<void> {
  await app.register(async (scope) => {
    scope.addHook('onRoute', (route) => {
      const { schema = {} } = route;
      route.schema = {
        tags: [access],
        security: access === 'anybody' ? [] : [{ [access]: [] }],
        ...schema,
        response: { ...(schema.response as object), default: Refusal },
      };
    });
    declare(scope.withTypeProvider<ZodTypeProvider>());
  });
}
