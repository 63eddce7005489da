import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { registerPlugin } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { afterAll, expect, test } from 'vitest';
import { until } from '../support/coordinator.ts';
import {
  denseUpload,
  joinScripted,
  joinSession,
  joinSessions,
  SMALL_CHANGE,
} from '../support/participants.ts';
import { scratchFolder } from '../support/scratch.ts';
import { isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const PLUGIN = `export default ({ z, defineStage }) => [
  defineStage({ kind: 'sampler', name: 'fragile', options: z.strictObject({}), create: () => ({
    initialState: () => null,
    draw(state, { roster }) {
      if (state) throw new Error('the second draw broke');
      const invitees = [{ client: roster.clients[0], examples: 1, weight: 1 }];
      return { strata: [{ invitees, quota: 1 }], close: () => ({ state: true, weights: [[1]] }) };
    },
  }) }),
  defineStage({ kind: 'serverStep', name: 'lurching', options: z.strictObject({}), create: () => ({
    initialState: () => 1,
    apply: (round, { update }) => ({ state: round + 1, step: update.map((x) => x * (round === 4 ? -500 : 1)) }),
  }) }),
];`;

const scratch = scratchFolder();
afterAll(scratch.remove);
const plugin = join(scratch.path, 'faulty.mjs');
writeFileSync(plugin, PLUGIN);
const { origin, startRun, untilRun, clients, api } = await serveStripes('--plugin', plugin);
registerPlugin((await import(plugin)).default);

const small = (count, keys) =>
  stripesRun(count, { model: 'table-mlp', rounds: 8, local: { batchSize: 8 }, ...keys });
const isPaused = ({ status }) => status === 'paused';

/** Options for a session that changes each result of its training with `spoil`. */
const spoiling = (spoil) => ({
  async createTrainer(model) {
    const trainer = await createTrainer(model);
    let calls = 0;
    const train = async (job) => {
      const result = await trainer.train(job);
      spoil(result.weights, job.weights, ++calls);
      return result;
    };
    return Object.assign(Object.create(trainer), { train });
  },
});

test.each([
  ['fedavg', 8e6, 8],
  ['gluefl', 1e3, 8],
  ['fedbuff', 1e3, 16],
  // Its replica then diverges, and each round waits three seconds for it to come back.
  [{ name: 'sparta', exchangeEvery: 5, share: 0.5 }, 1e3, 4],
])('under %j, an update of %d is left out, and both sides see why', async (method, value, rounds) => {
  const run = await startRun(small(4, { method, rounds }));
  const honest = joinSessions(origin, run, 3);
  const problems = new Set();
  const bad = joinSession(origin, run, {
    ...spoiling((weights, _, call) => call > 1 && weights.fill(value)),
    onChange: ({ problem }) => problems.add(problem),
  });
  const named = await until('the client to be named', async () =>
    (await clients(run.id)).find(({ updateSize }) => updateSize > value),
  );
  expect((await untilRun(run.id, isFinished)).accuracy).toBeGreaterThan(0.95);
  const views = await clients(run.id);
  const reason = expect.stringMatching(/^its update was left out: its size is [\d,]+, against/);
  // The table has only the latest problem, which for a replica may already be the next.
  const hasDiverged = method.name === 'sparta' && named.problem.startsWith('training diverged');
  expect(named).toMatchObject({ client: bad.view.client, ...(!hasDiverged && { problem: reason }) });
  expect([...problems]).toContainEqual(reason);
  for (const { view } of honest) {
    const { refusals, loss, updateSize } = views[view.client];
    expect([refusals, loss > 0 && loss < 2, updateSize > 0 && updateSize < 10]).toEqual([0, true, true]);
  }
});

test.each([
  ['on an open link is bounded', {}, 5 / 6],
  ['stands without the guard', { guard: false }, 5e6 / (5e6 + 100)],
])('a claim of five million examples %s', async (_, keys, share) => {
  const run = await api('POST', '/api/runs', small(2, { rounds: 1, ...keys }));
  const [modest, greedy] = [await joinScripted(origin, run), await joinScripted(origin, run)];
  modest.socket.emit('ready', { backend: 'wasm', examples: 100 });
  greedy.socket.emit('ready', { backend: 'wasm', examples: 5e6 });
  await until(
    'the claims',
    async () => (await clients(run.id)).map(({ examples }) => examples).join() === '100,5000000',
  );
  await api('POST', `/api/runs/${run.id}/start`);
  const before = await modest.weights();
  await modest.upload(await modest.next('invite'), denseUpload(run, 1, 0));
  await greedy.upload(await greedy.next('invite'));
  await untilRun(run.id, isFinished);
  expect(((await modest.weights())[0] - before[0]) / SMALL_CHANGE).toBeCloseTo(share, 3);
});

test('a round that makes the loss explode is undone, its sender limited, and the clients follow', async () => {
  const run = await startRun(small(2, { method: 'gluefl' }));
  // Under twice the model's norm, and so not left out beside a single other client.
  const shiftLastBias = (weights, _, call) => {
    if (call > 3) weights[weights.length - 1] += 17;
  };
  joinSession(origin, run);
  const bad = joinSession(origin, run, spoiling(shiftLastBias));
  const { accuracy, rollbacks, rounds } = await untilRun(run.id, isFinished);
  expect([accuracy > 0.95, rollbacks > 0, rounds.length]).toEqual([true, true, 8]);
  expect((await clients(run.id))[bad.view.client].problem).toContain('left out');
});

test("an explosion that is no client's doing is tried once more, and then pauses at the last sound round", async () => {
  const run = await startRun(small(2, { method: { name: 'fedavg', serverStep: 'lurching' } }));
  joinSessions(origin, run, 2);
  const { round, rollbacks, accuracy, problem } = await untilRun(run.id, isPaused);
  expect([round, rollbacks, accuracy > 0.9]).toEqual([3, 2, true]);
  expect(problem).toMatch(/the loss rose from .* by round 4, twice, and no client stands out/);
});

test.each(['fedavg', 'fedbuff'])(
  "under %s, a diverging learning rate pauses the run with the clients' reason",
  async (method) => {
    const run = await startRun(small(2, { method, local: { learningRate: 1e9, batchSize: 8 } }));
    joinSessions(origin, run, 2);
    const { problem, round } = await untilRun(run.id, isPaused);
    expect([round, problem]).toEqual([
      0,
      expect.stringContaining('the run needs a learning rate below 1000000000'),
    ]);
  },
);

test('a sampler that throws from a timer pauses its run, and no other', async () => {
  const fragile = await startRun(
    small(1, { method: { name: 'fedavg', sampler: 'fragile' }, intervalSeconds: 2 }),
  );
  joinSession(origin, fragile);
  expect((await untilRun(fragile.id, isPaused)).problem).toBe('the method failed: the second draw broke');
  const sound = await startRun(small(1, { rounds: 2 }));
  joinSession(origin, sound);
  await untilRun(sound.id, isFinished);
});

test.each(['gluefl', 'lean', 'sparta'])(
  'under %s, clients follow a rollback by themselves',
  async (method) => {
    const run = await startRun(small(2, { method, rounds: 10, intervalSeconds: 0.2 }));
    joinSessions(origin, run, 2);
    await untilRun(run.id, ({ round }) => round >= 4);
    await api('POST', `/api/runs/${run.id}/rollback`, { round: 1 });
    const { accuracy, rounds } = await untilRun(run.id, isFinished);
    expect([accuracy > 0.95, rounds.length, rounds.slice(1).every(({ uploads }) => uploads === 2)]).toEqual([
      true,
      10,
      true,
    ]);
  },
);
