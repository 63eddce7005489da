import { expect, test } from 'vitest';
import { TOKEN } from '../support/coordinator.ts';
import { joinSessions, openSocket } from '../support/participants.ts';
import { isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, api, request } = coordinator;

test('every admin route needs the token', async () => {
  const { id } = await api('POST', '/api/runs', stripesRun(2));
  const routes = Object.entries((await api('GET', '/api/openapi.json')).paths).flatMap(([path, methods]) =>
    Object.keys(methods)
      .filter((method) => methods[method].tags[0] === 'admin')
      .map((method) => `${method.toUpperCase()} ${path.replace('{id}', id).replace('{invite}', 0)}`),
  );
  expect(routes).toEqual(
    expect.arrayContaining(['GET /metrics', 'POST /api/runs', `POST /api/runs/${id}/stop`]),
  );
  for (const route of routes) {
    const [method, path] = route.split(' ');
    for (const headers of [{}, { authorization: 'Bearer wrong' }, { authorization: TOKEN }]) {
      const response = await fetch(origin + path, { method, headers });
      expect(response.status, route).toBe(401);
      expect((await response.json()).error).toContain('admin token');
    }
  }
  expect((await coordinator.run(id)).status).toBe('created');
});

test("the dashboard's socket needs the token, and then follows the rounds", async () => {
  for (const auth of [{}, { token: 'wrong' }, { token: [TOKEN] }]) {
    await expect(openSocket(`${origin}/admin`, auth)).rejects.toThrow('admin token');
  }
  const dashboard = await openSocket(`${origin}/admin`, { token: TOKEN });
  const run = await coordinator.startRun(stripesRun(1, { rounds: 1 }));
  joinSessions(origin, run, 1);
  const { rounds } = await coordinator.untilRun(run.id, isFinished);
  expect(await dashboard.next('round')).toMatchObject({
    runId: run.id,
    record: { round: 1, accuracy: null },
  });
  expect((await dashboard.next('round')).record).toEqual(rounds[0]);
});

test('the pages, the health check and the open runs need no token', async () => {
  const { id, joinUrl } = await api('POST', '/api/runs', stripesRun(2));
  for (const url of [`${origin}/`, `${origin}/admin`, joinUrl]) {
    const response = await fetch(url);
    expect([response.status, await response.text()]).toEqual([200, expect.stringContaining('<html')]);
  }
  expect(await (await fetch(`${origin}/healthz`)).json()).toEqual({ status: 'ok' });
  const open = await (await fetch(`${origin}/api/join`)).json();
  expect(open[0]).toMatchObject({ id, status: 'created', data: { source: 'stripes' } });
  expect(JSON.stringify(open)).not.toContain(coordinator.stripes);
});

test('a run has the public shape', async () => {
  const response = await request('POST', '/api/runs', stripesRun(2, { evaluateEvery: 2 }));
  expect(response.status).toBe(201);
  const run = await response.json();
  expect((await api('GET', '/api/runs'))[0]).toMatchObject({
    id: run.id,
    joinUrl: `${origin}/join/${run.id}`,
  });
  joinSessions(origin, run, 2);
  await api('POST', `/api/runs/${run.id}/start`);
  const number = expect.any(Number);
  expect(await coordinator.untilRun(run.id, isFinished)).toMatchObject({
    parameters: 65 * 200 + 201 * 200 + 201 * 4,
    modelHash: expect.stringMatching(/^[0-9a-f]{64}$/),
    rounds: [null, number, number].map((score, index) => ({
      round: index + 1,
      accuracy: score,
      loss: score,
      bytesUp: number,
      bytesDown: number,
    })),
  });
});

test.each([
  [undefined, 'run file is missing'],
  [{ data: 'stripes', round: 3 }, 'unknown key "round"'],
  [{ data: 'stripes', method: 'nonesuch' }, 'nonesuch'],
  [{ data: '../stripes' }, "not one of this coordinator's sources"],
  [{ data: { source: 'stripes', clients: 1000 } }, '240'],
])('the run file %j is refused with its cause', async (body, cause) => {
  const before = await api('GET', '/api/runs');
  const response = await request('POST', '/api/runs', body);
  expect([response.status, (await response.json()).error]).toEqual([400, expect.stringContaining(cause)]);
  expect(await api('GET', '/api/runs')).toHaveLength(before.length);
});

test('an unknown run or route is named', async () => {
  await expect(api('GET', '/api/runs/nonesuch')).rejects.toThrow(/404.*no run.*nonesuch/);
  await expect(api('GET', '/api/nonesuch')).rejects.toThrow(/404.*no GET \/api\/nonesuch/);
});

test('headless participants train, and can be sent away', async () => {
  const { id } = await coordinator.startRun(stripesRun(3));
  const headless = (method, body) => api(method, `/api/runs/${id}/headless`, body);
  await expect(headless('POST', { count: 0 })).rejects.toThrow(/400.*count/);
  await expect(headless('POST', { count: 501 })).rejects.toThrow(/400.*at most 500/);

  expect((await headless('POST', { count: 2 })).headless).toBe(2);
  await coordinator.untilRun(id, ({ online }) => online === 2);
  expect((await headless('DELETE')).headless).toBe(0);
  await coordinator.untilRun(id, ({ online }) => online === 0);
  expect((await coordinator.clients(id)).map(({ state }) => state)).toEqual(['left', 'left']);

  await headless('POST', { count: 3 });
  const done = await coordinator.untilRun(id, (run) => isFinished(run) && run.headless === 0);
  expect(done.accuracy).toBeGreaterThan(0.9);
  await expect(headless('POST', { count: 1 })).rejects.toThrow(/409.*finished/);
});
