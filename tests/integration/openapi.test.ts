import { Ajv2020 } from 'ajv/dist/2020.js';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { adminRoutes } from '../../apps/coordinator/src/http/routes/admin.ts';
import { failureRoute } from '../../apps/coordinator/src/http/routes/failure.ts';
import { openApiDocument } from '../../apps/coordinator/src/http/routes/openapi.ts';
import { operationRoutes } from '../../apps/coordinator/src/http/routes/operations.ts';
import { participantRoutes } from '../../apps/coordinator/src/http/routes/participant.ts';
import { serve } from '../support/coordinator.ts';

const document = openApiDocument();
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), operation })),
);

test('every admin and participant route is described', () => {
  const app = Fastify({ exposeHeadRoutes: false });
  const routes = [];
  app.addHook(
    'onRoute',
    ({ method, url }) => void routes.push(`${method} ${url.replace(/:(\w+)/g, '{$1}')}`),
  );
  adminRoutes(app, {});
  failureRoute(app, {}, {});
  operationRoutes(app, {});
  participantRoutes(app, {});
  const described = operations
    .map(({ method, path }) => `${method} ${path}`)
    .filter((route) => !/\.json$/.test(route));
  expect(described.toSorted()).toEqual(routes.toSorted());
});

test('real answers have the described types and shapes', async () => {
  const coordinator = await serve();
  onTestFinished(() => coordinator.stop());
  const { id } = await coordinator.startRun({
    data: 'mnist',
    method: 'gluefl',
    minClients: 1,
    intervalSeconds: 60,
  });
  await coordinator.api('POST', `/api/runs/${id}/headless`, { count: 1 });
  await coordinator.untilRun(id, ({ accuracy }) => accuracy !== null);
  for (const { path, operation } of operations.filter(
    (it) => it.method === 'GET' && it.operation.tags[0] !== 'client',
  )) {
    const response = await coordinator.request('GET', path.replace('{id}', id));
    const [[type, { schema }]] = Object.entries(operation.responses[200].content);
    expect([response.status, response.headers.get('content-type').split(';')[0]], path).toEqual([200, type]);
    if (!schema) continue;
    const isValid = new Ajv2020({ strict: false }).compile(
      document.components.schemas[schema.$ref.split('/').at(-1)],
    );
    expect(isValid(await response.json()), `${path}: ${JSON.stringify(isValid.errors)}`).toBe(true);
  }
});
