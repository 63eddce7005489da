import type { SessionView } from '@tabflock/client';
import { expect, it } from 'vitest';
import { RollbackWatch } from './rollback.ts';

const viewAt = (round: number, trained: number): SessionView =>
  ({
    run: { status: 'running', round },
    lastRound: { round: trained, outcome: 'uploaded', loss: 1 },
  }) as SessionView;

it('hides the outcome of an undone round until the tab has trained again', () => {
  const watch = new RollbackWatch();
  expect(watch.follow(viewAt(9, 9)).rollback).toBeNull();
  expect(watch.follow(viewAt(4, 9))).toMatchObject({ view: { lastRound: null }, undoneAfter: 4 });
  expect(watch.follow(viewAt(5, 9))).toMatchObject({ view: { lastRound: null }, undoneAfter: undefined });
  expect(watch.follow(viewAt(5, 6)).view.lastRound?.round).toBe(6);
  expect(watch.follow(viewAt(9, 9))).toMatchObject({ view: viewAt(9, 9), rollback: { from: 9, to: 4 } });
  expect(watch.follow(viewAt(10, 10)).rollback).toBeNull();
});
