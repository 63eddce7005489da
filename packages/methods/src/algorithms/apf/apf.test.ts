import { ByteWriter, writePositions } from '@tabflock/core';
import { expect, test } from 'vitest';
import { descend } from '../../../../../tests/support/descend.ts';
import { range } from '../../testing/helpers.ts';
import { stepsFor } from '../../testing/one-client.ts';

test('freezes a weight that goes back and forth, and lets it go again', () => {
  // The checks of rounds 2 and 4 see +1 and −1, and the one of round 6 falls in the rest.
  const deltas = range(8).map((index) => [1, index < 2 ? 1 : -1]);
  const steps = stepsFor({ name: 'apf', checkEvery: 2 }, deltas);
  expect(steps.map(([steady]) => steady)).toEqual(Array(8).fill(1));
  expect(steps.map(([, wavering]) => wavering)).toEqual([1, 1, -1, -1, 0, 0, -1, -1]);
});

test('a frozen weight does not move in local training either', () => {
  const brief = new ByteWriter();
  writePositions(brief, Uint32Array.of(1), 2);
  const job = { start: [1, 1], steps: 2, local: { learningRate: 0.5 }, brief: brief.finish() };
  expect(descend({ ...job, method: 'apf' })).toEqual([1, 0.25]);
});
