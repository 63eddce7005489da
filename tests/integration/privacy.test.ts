import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { joinSessions } from '../support/participants.ts';
import { expectRefusal, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();

test.each([
  { name: 'dp-fedavg', clipNorm: 0.01, noiseMultiplier: 2, epsilon: 4 },
  { name: 'local-dp', noiseMultiplier: 8, epsilon: 2 },
])('$name tells everybody its ε, and stops at its budget', async (method) => {
  const run = await coordinator.startRun(
    stripesRun(3, { method, rounds: 100, clientsPerRound: 2, minClients: 3 }),
  );
  expect(run.notes.map(({ text }) => text)).toContainEqual(
    expect.stringContaining(`ends the run after ${run.privacy.rounds} round`),
  );
  const [session] = joinSessions(coordinator.origin, run, 3);
  const ended = await coordinator.untilRun(run.id, ({ status }) => status === 'stopped');
  const spent = ended.rounds.map(({ epsilon }) => epsilon);
  expect(ended.problem).toContain('privacy budget');
  expect(spent).toHaveLength(run.privacy.rounds);
  expect(spent).toEqual([...new Set(spent)].sort((a, b) => a - b));
  expect(spent.at(-1)).toBeGreaterThan(0.75 * method.epsilon);
  expect(spent.at(-1)).toBeLessThanOrEqual(method.epsilon);
  expect([ended.privacy.epsilon, (await session.done).run.epsilon]).toEqual([spent.at(-1), spent.at(-1)]);
  expect(ended.rounds.filter(({ trainLoss }) => trainLoss !== 0)).toEqual([]);

  const fetched = async (file) =>
    Buffer.from(await (await coordinator.request('GET', `/api/runs/${run.id}/${file}`)).arrayBuffer());
  const csv = String(await fetched('metrics.csv'));
  expect(String(Buffer.from(unzipSync(await fetched('export'))['metrics.csv']))).toBe(csv);
  const [columns, ...rows] = csv
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  expect(columns.filter((_, i) => rows.some((cells) => cells[i] !== ''))).toEqual([
    'round',
    'accuracy',
    'loss',
    'classAccuracy',
    'epsilon',
    'auc',
  ]);
  expect(columns).toContain('uploads');
});

test('a sampler that the accounting does not cover is refused at creation', async () => {
  const run = stripesRun(20, { method: { name: 'dp-fedavg', sampler: 'sticky' } });
  await expectRefusal(
    coordinator.request('POST', '/api/runs', run),
    400,
    'does not cover the sticky sampler',
  );
});
