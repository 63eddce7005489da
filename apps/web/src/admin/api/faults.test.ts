import { messageOf, parseRunConfig } from '@tabflock/core';
import { expect, it } from 'vitest';
import { asSentence } from '../format.ts';
import { faultsOf } from './faults.ts';

function refusalOf(settings: object): Error | null {
  try {
    parseRunConfig({ data: 'mnist', ...settings });
    return null;
  } catch (error) {
    return new Error(asSentence(messageOf(error)));
  }
}

it.each([
  [{}, {}],
  [{ rounds: 0 }, { rounds: 'Must be at least 1.' }],
  [{ clientsPerRound: 1.5 }, { clientsPerRound: 'Must be a whole number.' }],
  [
    { quorum: 2, local: { learningRate: 0 } },
    { quorum: 'Must be at most 1.', learningRate: 'Must be above 0.' },
  ],
])('reads the refusal of %j key by key', (settings, faults) => {
  expect(Object.fromEntries(faultsOf(refusalOf(settings)))).toEqual(faults);
});

it('leaves a refusal whole when part of it is about no field', () => {
  const refusal = refusalOf({ rounds: 0, colour: 'red' });
  expect(refusal?.message).toContain('colour');
  expect(faultsOf(refusal).size).toBe(0);
});
