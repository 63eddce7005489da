import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const document = await coordinator.api('GET', '/api/openapi.json');
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), operation })),
);
const operationAt = (method, path) => document.paths[path][method];

test('every route has a summary and says who may use it, and every reference resolves', () => {
  expect(operations.length).toBeGreaterThan(30);
  for (const { path, operation } of operations)
    expect(operation, path).toMatchObject({
      summary: expect.any(String),
      tags: [expect.stringMatching(/^(anybody|admin|client)$/)],
      responses: { default: expect.anything() },
    });
  const names = [...JSON.stringify(document).matchAll(/"#\/components\/schemas\/(\w+)"/g)].map(
    ([, name]) => name,
  );
  expect(names).toContain('RunFile');
  expect(names.filter((name) => !document.components.schemas[name])).toEqual([]);
  expect(document.components.schemas.RunFile.properties).toHaveProperty('rounds');
});

test('the schema that checks a request is the one that is described', async () => {
  const { id } = await coordinator.api('POST', '/api/runs', stripesRun(1));
  const { parameters } = operationAt('get', '/api/runs/{id}/pictures');
  const { maximum } = parameters.find(({ name }) => name === 'last').schema;
  const statusAt = async (last) =>
    (await coordinator.request('GET', `/api/runs/${id}/pictures?last=${last}`)).status;
  expect([await statusAt(maximum), await statusAt(maximum + 1)]).toEqual([200, 400]);
  const upload = operationAt('post', '/api/join/{id}/upload');
  expect(
    upload.parameters
      .filter(({ required }) => required)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['attempt', 'id', 'round']);
  expect([upload.security, Object.keys(upload.requestBody.content)]).toEqual([
    [{ client: [] }],
    ['application/octet-stream'],
  ]);
});

test('every response has a description of its own', () => {
  const responses = operations.flatMap(({ operation }) => Object.values(operation.responses));
  const descriptions = new Set(responses.map(({ description }) => description));
  expect([...descriptions]).toEqual(expect.arrayContaining(['OK', 'Created', 'A refusal, with its cause']));
  expect(descriptions).not.toContain('Default Response');
});

test('real answers have the described types and shapes', async () => {
  const { id } = await coordinator.startRun(
    stripesRun(2, { method: 'gluefl', minClients: 1, intervalSeconds: 60 }),
  );
  await coordinator.api('POST', `/api/runs/${id}/headless`, { count: 1 });
  await coordinator.untilRun(id, ({ accuracy }) => accuracy !== null);
  const study = await coordinator.api('POST', '/api/runs', { data: stripesRun(2).data, sites: ['A', 'B'] });
  const headers = { authorization: `Bearer ${study.joinUrl.split('=')[1]}` };
  const answerTo = (path) =>
    path.startsWith('/api/join/{id}/')
      ? fetch(coordinator.origin + path.replace('{id}', study.id), { headers })
      : coordinator.request('GET', path.replace('{id}', path.endsWith('/study') ? study.id : id));
  const readable = operations.filter((it) => it.method === 'GET' && it.operation.tags[0] !== 'client');
  expect(readable.length).toBeGreaterThan(15);
  for (const { path, operation } of readable) {
    const response = await answerTo(path);
    const [[type, { schema }]] = Object.entries(operation.responses[200].content);
    expect([response.status, response.headers.get('content-type').split(';')[0]], path).toEqual([200, type]);
    if (type !== 'application/json') continue;
    const isValid = new Ajv2020({ strict: false }).compile({ ...schema, components: document.components });
    expect(isValid(await response.json()), `${path}: ${JSON.stringify(isValid.errors)}`).toBe(true);
  }
});
