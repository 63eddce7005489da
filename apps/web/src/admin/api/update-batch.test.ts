import type { RoundRecord, RunSummary } from '@tabflock/core';
import { QueryObserver } from '@tanstack/react-query';
import { expect, it, vi } from 'vitest';
import { createQueryClient, POINTS, roundsQuery } from './queries.ts';
import { MAX_RECORDS, UpdateBatch } from './update-batch.ts';

// It reads the page when it is loaded.
vi.mock('../../shared/root-path.ts', () => ({ rootPath: '' }));

const record = (round: number, accuracy: number | null): RoundRecord => ({ round, accuracy }) as RoundRecord;
const { queryKey } = roundsQuery('a');

it('replaces a round when its evaluation comes in after later rounds', () => {
  const cache = createQueryClient();
  cache.setQueryData(queryKey, [record(1, null)]);
  const batch = new UpdateBatch(cache);
  batch.addRound('a', record(2, null), []);
  batch.addRound('a', record(1, 0.5), []);
  batch.flush();
  expect(cache.getQueryData(queryKey)).toEqual([record(1, 0.5), record(2, null)]);
});

it('holds news back until a fetch that would overwrite it has ended', async () => {
  const cache = createQueryClient();
  const fetching = cache.fetchQuery({ queryKey, queryFn: async () => [record(1, 0.5)] });
  const batch = new UpdateBatch(cache);
  batch.addRound('a', record(2, 0.6), []);
  batch.flush();
  await fetching;
  batch.flush();
  expect(cache.getQueryData(queryKey)).toEqual([record(1, 0.5), record(2, 0.6)]);
});

it('does not pass off the latest rounds as the whole of a run that was never fetched', () => {
  const cache = createQueryClient();
  const batch = new UpdateBatch(cache);
  batch.addRound('a', record(7, 0.9), []);
  batch.flush();
  expect(cache.getQueryData(queryKey)).toBeUndefined();
});

it('keeps the sums of a thinned record when its rounds are announced again', () => {
  const cache = createQueryClient();
  cache.setQueryData(queryKey, [{ ...record(100, null), bytesUp: 5000 }]);
  const batch = new UpdateBatch(cache);
  for (const round of [99, 100]) batch.addRound('a', { ...record(round, 0.5), bytesUp: 50 }, []);
  batch.flush();
  expect(cache.getQueryData(queryKey)).toEqual([{ round: 100, accuracy: 0.5, bytesUp: 5000 }]);
});

const rolledBack = { id: 'a', rollbacks: 1 } as RunSummary;

it('drops undone rounds, whether they wait or come in an answer that was on its way', async () => {
  const cache = createQueryClient();
  const answers = [[record(1, 0.5), record(2, 0.1)], [record(1, 0.5)]];
  new QueryObserver(cache, { queryKey, queryFn: async () => answers.shift() ?? [] }).subscribe(() => {});
  const batch = new UpdateBatch(cache);
  batch.addRound('a', record(3, 0.1), []);
  batch.addRun(rolledBack);
  batch.addRound('a', record(2, 0.6), []);
  await vi.waitUntil(() => cache.isFetching() === 0);
  batch.flush();
  expect(cache.getQueryData(queryKey)).toEqual([record(1, 0.5), record(2, 0.6)]);
});

it('leaves the rounds of a run that no page shows stale after its rollback', () => {
  const cache = createQueryClient();
  cache.setQueryData(queryKey, [record(1, 0.5), record(2, 0.1)]);
  const batch = new UpdateBatch(cache);
  batch.addRun(rolledBack);
  batch.addRound('a', record(2, 0.6), []);
  batch.flush();
  expect(cache.getQueryState(queryKey)?.isInvalidated).toBe(true);
});

it('holds a bounded number of records, however many rounds come', async () => {
  const cache = createQueryClient();
  let last = POINTS;
  const queryFn = async (): Promise<RoundRecord[]> =>
    Array.from({ length: POINTS }, (_, index) => record(Math.ceil(((index + 1) * last) / POINTS), 0.5));
  new QueryObserver(cache, { queryKey, queryFn }).subscribe(() => {});
  const batch = new UpdateBatch(cache);
  while (last < 20 * POINTS) {
    for (let count = 0; count < 300; count++) batch.addRound('a', record(++last, 0.5), []);
    batch.flush();
    await vi.waitUntil(() => cache.isFetching() === 0, { interval: 1 });
    expect(cache.getQueryData(queryKey)?.length).toBeLessThanOrEqual(MAX_RECORDS);
  }
  batch.flush();
  expect(cache.getQueryData(queryKey)?.at(-1)?.round).toBe(last);
});
