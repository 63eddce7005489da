// What has paused a run. The coordinator gives the cause only in words.

import type { RunSummary } from '@tabflock/core';
import { asSentence } from './format.ts';

const isPausedFor = (words: string, { status, problem }: RunSummary): boolean =>
  status === 'paused' && problem !== null && problem.includes(words);

export const hasDiverged = (run: RunSummary): boolean => isPausedFor('learning rate', run);

export const lacksItsData = (run: RunSummary): boolean => isPausedFor('moved or changed data', run);

/** Without the command, for which the dashboard has a button. */
export function describeProblem(problem: string): string {
  return asSentence(problem.replace(/ with "tabflock runs relocate [^"]*"/, ''));
}
