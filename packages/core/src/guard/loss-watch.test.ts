import { expect, test } from 'vitest';
import { LossWatch } from './loss-watch.ts';
import { UndoPolicy } from './undo-policy.ts';

const standsOut = (client, size) => [{ client, size, loss: 1, standsOut: true }];

/** Gives the first undo that these losses cause. Guessing has a loss of 1. */
function firstUndo(losses, { updates = {}, isCorroborated = true } = {}) {
  const watch = new LossWatch(1);
  for (const [round, given] of Object.entries(updates)) watch.noteUpdates(Number(round), given);
  for (const [index, loss] of losses.entries()) {
    const undo = watch.see(index + 1, { loss, isCorroborated });
    if (undo) return { round: index + 1, restore: undo.restore, suspect: undo.suspect };
  }
  return undefined;
}

test.each([
  ['a jump from a steady loss', [0.2, 0.1, 0.1, 4], { round: 4, restore: 3 }],
  ['a climb', [0.2, 0.1, 0.1, 0.1, 0.1, 0.6, 2.5, 12], { round: 8, restore: 5 }],
  ['a loss that is no number', [0.2, Number.NaN], { round: 2, restore: 1 }],
  ['a jump that stays near guessing', [0.01, 0.01, 2], undefined],
  ['the swings of skewed data', [0.9, 3, 0.4, 0.3, 7], undefined],
  ['a loss that is high from the start', [50, 60, 40], undefined],
])('%s', (_, losses, undo) => {
  expect(firstUndo(losses)).toEqual(undo);
});

test('the largest update since the sound round is blamed, and no later one', () => {
  const updates = { 1: standsOut(7, 99), 3: standsOut(2, 8), 4: standsOut(5, 500) };
  expect(firstUndo([0.2, 0.1, 40], { updates })).toEqual({
    round: 3,
    restore: 2,
    suspect: { client: 2, sizeLimit: 4 },
  });
});

test("a first score, or one client's word, is believed only with a suspect", () => {
  expect(firstUndo([50], { updates: { 1: standsOut(2, 8) } })).toMatchObject({ restore: 0 });
  expect(firstUndo([0.1, 50], { isCorroborated: false })).toBeUndefined();
});

test('a slow decline is undone if one client keeps standing out', () => {
  const losses = [0.5, 1.1, 1.6, 2.4, 3.5];
  const updatesBy = (clients) =>
    Object.fromEntries(clients.map((client, i) => [i + 2, standsOut(client, 2)]));
  expect(firstUndo(losses, { updates: updatesBy([4, 4, 1, 4]) })).toMatchObject({
    restore: 1,
    suspect: { client: 4 },
  });
  expect(firstUndo(losses, { updates: updatesBy([1, 2, 3, 4]) })).toBeUndefined();
});

test('without a suspect, a run gets one more try from the same round', () => {
  const policy = new UndoPolicy();
  const undo = { restore: 3, reason: 'it rose' };
  const blamed = { ...undo, suspect: { client: 1, sizeLimit: 1 } };
  expect([undo, blamed, undo].map((each) => policy.whyStop(each))).toEqual([
    undefined,
    undefined,
    'it rose, twice, and no client stands out; try a lower learning rate',
  ]);
});
