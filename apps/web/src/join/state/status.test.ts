import type { Outcome, SessionView } from '@tabflock/client';
import type { RunStatus } from '@tabflock/core';
import { expect, it } from 'vitest';
import { currentRound, type IdleState, statusOf } from './status.ts';
import { EMPTY_TALLY } from './tally.ts';

const run = (status: RunStatus): SessionView['run'] => ({ status, round: 4, accuracy: null });
const last = (outcome: Outcome, round = 5): SessionView['lastRound'] => ({ round, outcome, loss: 1 });
const FULL: IdleState = { presence: { online: 3, minClients: 3 } };

const IDLE: SessionView = {
  phase: 'waiting',
  client: 0,
  backend: 'wasm',
  examples: 600,
  run: run('running'),
  round: null,
  trained: 0,
  lastRound: null,
  uploads: 0,
  bytesUp: 0,
  bytesDown: 0,
  dataBytes: 0,
  problem: null,
};

it.each<[string, Partial<SessionView>, IdleState | null]>([
  ['The run has not started', { run: run('created') }, null],
  ['The run is paused', { run: run('paused') }, null],
  ['Waiting for 2 more clients', {}, { presence: { online: 1, minClients: 3 } }],
  ['Waiting for 1 more client', {}, { presence: { online: 2, minClients: 3 } }],
  ['Waiting for its turn', { lastRound: last('uploaded', 4) }, FULL],
  ['Training with the flock', { lastRound: last('uploaded', 4) }, { presence: { online: 1, minClients: 1 } }],
  ['Update sent', { lastRound: last('uploaded', 6) }, FULL],
  ['Update sent', { lastRound: last('uploaded') }, FULL],
  ['Not selected this round', { lastRound: last('not-selected') }, FULL],
  ['The round closed first', { lastRound: last('late') }, FULL],
  ['This tab could not finish the round', { lastRound: last('failed'), problem: 'training diverged' }, null],
  ['Training with the flock', { lastRound: last('uploaded') }, null],
  ['This tab cannot take part yet', { problem: 'it claims too many examples' }, FULL],
  ['Reconnecting', { phase: 'reconnecting' }, null],
  [
    'The coordinator cannot be reached',
    { phase: 'connecting', problem: 'the coordinator cannot be reached' },
    null,
  ],
  ['The run has finished', { phase: 'ended', run: run('finished') }, null],
  ['The run was stopped', { phase: 'ended', run: run('stopped') }, null],
])('says "%s"', (headline, change, lull) => {
  const view = { ...IDLE, ...change };
  expect(statusOf({ phase: view.phase, checked: true, view, tally: EMPTY_TALLY }, lull).headline).toBe(
    headline,
  );
});

it('never names a round before one that the tab has worked on', () => {
  expect(currentRound(IDLE)).toBe(5);
  expect(currentRound({ ...IDLE, round: 6 })).toBe(6);
  expect(currentRound({ ...IDLE, lastRound: last('uploaded', 6) })).toBe(6);
});
