import { buildLayout } from '@tabflock/core';
import { expect, test } from 'vitest';
import { Federation } from '../../testing/federation.ts';

test('a unit whose weights have become short is removed, with its gates and with what reads it', () => {
  const layout = buildLayout([
    { name: 'a/kernel', shape: [2, 2], role: 'kernel' },
    { name: 'a/bias', shape: [2], role: 'bias' },
    { name: 'a/gate', shape: [2, 2], role: 'gate' },
    { name: 'b/kernel', shape: [2, 1], role: 'kernel' },
  ]);
  const first = [1, 3, 1, 4, 1, 0, 1, 0.04, 1, 0.04, 7, 8];
  const federation = new Federation({
    method: 'd-gating',
    layout,
    examples: [1],
    first,
    delta: () => Array(12).fill(0),
  });
  const [before, after] = [federation.play(), federation.play()];
  expect([...before.after]).toEqual([1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 7, 0]);
  expect(before.uploads.get(0).bytes.length - after.uploads.get(0).bytes.length).toBe(3 * 4);
});
