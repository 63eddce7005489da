import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { afterAll, expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { serve, TOKEN } from '../support/coordinator.ts';
import { EACH_ROUND, writeLongRun } from '../support/long-run.ts';
import { joinScripted } from '../support/participants.ts';
import { scratchFolder } from '../support/scratch.ts';
import { expectRefusal } from '../support/stripes-coordinator.ts';

const ROUNDS = 12_345;
const scratch = scratchFolder();
const state = join(scratch.path, 'state');
const id = await writeLongRun(state, ROUNDS);
const coordinator = await serve({ state });
afterAll(async () => {
  await coordinator.stop();
  scratch.remove();
});
const get = (path) => coordinator.api('GET', `/api/runs/${id}${path}`);
const whole = await get('');
const csv = await (await coordinator.request('GET', `/api/runs/${id}/metrics.csv`)).text();
const numbers = Array.from({ length: ROUNDS }, (_, index) => index + 1);
const roundsIn = (text) =>
  text
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => Number.parseInt(row, 10));

test('a run gives every round, as JSON and as CSV', () => {
  expect(whole.rounds.map(({ round }) => round)).toEqual(numbers);
  expect(roundsIn(csv)).toEqual(numbers);
  expect(whole).toMatchObject({
    round: ROUNDS,
    accuracy: whole.rounds.at(-1).accuracy,
    bytesUp: ROUNDS * EACH_ROUND.bytesUp,
  });
});

test.each([1, 7, 600])('thinned to %i points, its running totals stay exact', async (points) => {
  const { rounds } = await get(`?points=${points}`);
  expect([rounds.length, rounds.at(-1).round]).toEqual([points, ROUNDS]);
  for (const [index, record] of rounds.entries()) {
    const span = record.round - (rounds[index - 1]?.round ?? 0);
    const sums = Object.entries(EACH_ROUND).map(([key, value]) => [key, value * span]);
    expect(record).toEqual({ ...whole.rounds[record.round - 1], ...Object.fromEntries(sums) });
  }
});

test('pages of rounds are right on either side of those in memory', async () => {
  for (const [after, limit] of [
    [0, 3],
    [999, 2500],
    [ROUNDS - 205, 10],
    [ROUNDS - 5, 10],
    [ROUNDS + 1, 10],
  ]) {
    expect(await get(`/rounds?after=${after}&limit=${limit}`)).toEqual({
      rounds: whole.rounds.slice(after, after + limit),
      total: ROUNDS,
    });
  }
  await expectRefusal(coordinator.request('GET', `/api/runs/${id}/rounds?limit=10001`), 400, 'limit');
  await expectRefusal(coordinator.request('GET', `/api/runs/${id}?points=0`), 400, 'points');
});

test("a participant's export has thinned metrics, and the organiser's has them all, also from the folder", async () => {
  const client = await joinScripted(coordinator.origin, whole);
  const own = unzipSync(new Uint8Array(await (await client.request('export')).arrayBuffer()));
  const thinned = roundsIn(Buffer.from(own['metrics.csv']).toString());
  expect([thinned.length, thinned.at(-1)]).toEqual([10_000, ROUNDS]);

  const expectExport = async (name, ...args) => {
    const out = join(scratch.path, name);
    const env = { TABFLOCK_ADMIN_TOKEN: TOKEN };
    expect(await runCommand(['export', ...args, '--out', out], { env })).toMatchObject({ code: 0 });
    for (const [file, bytes] of Object.entries({ ...own, 'metrics.csv': Buffer.from(csv) }))
      expect(readFileSync(join(out, file)).equals(bytes), file).toBe(true);
  };
  await expectExport('live', coordinator.origin);
  await coordinator.stop();
  await expectExport('stored', '--state', state);
});
