import type { RoundRecord } from '@tabflock/core';
import { expect, it, vi } from 'vitest';
import { createQueryClient, roundsQuery } from './queries.ts';
import { UpdateBatch } from './update-batch.ts';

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
