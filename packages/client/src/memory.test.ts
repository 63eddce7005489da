import { expect, test } from 'vitest';
import { reconcile, rewind } from './memory.ts';

const model = { version: 4, weights: Float32Array.of(1) };
const kept = { round: 2, memory: 'older' };
const pending = { round: 5, memory: 'newer' };

test.each([
  ['the last upload was counted', 5, pending],
  ['the last upload was not counted', 2, kept],
  ['another copy of this client was counted since', 7, undefined],
  ['no upload was ever counted', undefined, undefined],
])('memory follows the coordinator when %s', (_, counted, expected) => {
  expect(reconcile({ model, kept, pending }, { round: 9, counted })).toEqual({ model, kept: expected });
});

test('the same invite twice loses nothing', () => {
  const invite = { round: 9, counted: 5 };
  expect(reconcile(reconcile({ kept, pending }, invite), invite).kept).toBe(pending);
});

test('an invite that is older than the last upload loses nothing', () => {
  expect(reconcile({ kept, pending }, { round: 5, counted: 2 })).toEqual({ kept, pending });
});

test('a residual from rounds that a restore has undone is dropped', () => {
  const memory = { model, kept, pending: { ...pending, attempt: 7 } };
  expect(rewind(memory, { round: kept.round, attempt: 8 })).toEqual({ model });
  expect(rewind(memory, { round: pending.round, attempt: 7 })).toEqual(memory);
  expect(rewind(memory, { round: pending.round, attempt: 8 })).toEqual({ model, kept });
});
