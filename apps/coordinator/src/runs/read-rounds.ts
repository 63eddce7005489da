// Reads a history of any length, a page at a time.

import type { RoundRecord } from '@tabflock/core';
import { HttpError } from '../http/http-error.ts';
import type { RunContext } from './run-context.ts';

const PAGE_ROUNDS = 1000;
/** The most records that are held at once for one answer. */
export const MAX_RECORDS = 10_000;

export type RunWithRounds = Pick<RunContext, 'definition' | 'history' | 'services'>;

/** The rounds after `after` and up to `last`, as they stand now. It fails if a rollback removes some before they are read. */
export function pagesOf(
  { definition, history, services }: RunWithRounds,
  after = 0,
  last = history.round,
): AsyncGenerator<RoundRecord[]> {
  const cutsBefore = history.cuts.length;
  const tail = history.recent.filter(({ round }) => round > after && round <= last);
  const end = Math.min(last, history.round) - tail.length;
  async function* read(): AsyncGenerator<RoundRecord[]> {
    for (let done = after; done < end; done += PAGE_ROUNDS) {
      const wanted = Math.min(PAGE_ROUNDS, end - done);
      const page = await services.store.loadRounds(definition.id, done, wanted);
      if (page.length < wanted || history.cuts.slice(cutsBefore).some((round) => round < end))
        throw new HttpError(409, 'the run was rolled back or deleted while its rounds were read; ask again');
      yield page;
    }
    if (tail.length > 0) yield tail;
  }
  return read();
}

export async function roundsBetween(run: RunWithRounds, after: number, last: number): Promise<RoundRecord[]> {
  const rounds: RoundRecord[] = [];
  for await (const page of pagesOf(run, after, last)) rounds.push(...page);
  return rounds;
}

/** At most `points` records up to round `last`, each with the bytes and seconds since the one before. */
export function thinnedRounds(run: RunWithRounds, last: number, points: number): Promise<RoundRecord[]> {
  const most = Math.min(points, MAX_RECORDS);
  return last <= most
    ? roundsBetween(run, 0, last)
    : run.services.store.loadThinned(run.definition.id, last, most);
}
