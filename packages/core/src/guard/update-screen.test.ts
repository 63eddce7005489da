import { expect, test } from 'vitest';
import { UpdateScreen } from './update-screen.ts';
import { sizeOfChange } from './update-size.ts';

const MODEL_NORM = 10;

/** Plays rounds of sizes, or of whole updates, and gives the clients that the last one left out. */
function leftOutOf(rounds, setup = {}) {
  const screen = new UpdateScreen({ enforced: true, isRegression: false, sizeLimits: new Map(), ...setup });
  const updateOf = (given, client) => ({
    client,
    loss: 1,
    examples: 100,
    ...(typeof given === 'number' ? { size: given } : given),
  });
  const results = rounds.map((round) => screen.screen(round.map(updateOf), MODEL_NORM));
  return results.at(-1).flatMap(({ client, leftOut }) => (leftOut ? client : []));
}

test.each([
  ['far above its round', [[1, 1, 11, 1]], [2]],
  ['within ten times its round', [[1, 1, 9, 1]], []],
  ['far above a converged round, but small beside the model', [[0.001, 0.001, 4]], []],
  ['far above its only peer', [[1, 21]], [1]],
  ['above a lone peer that sends nothing', [[0, 19]], []],
  ['alone in the first round', [[101]], [0]],
  ['large, and alone in the first round', [[99]], []],
  ['alone, and far above recent rounds', [[1, 1, 1], [11]], [0]],
  [
    'one of a majority far above recent rounds',
    [
      [1, 1, 1],
      [50, 50, 1],
    ],
    [0, 1],
  ],
  [
    'growing step by step',
    [
      [1, 1],
      [1, 8],
      [1, 60],
    ],
    [1],
  ],
  ['explained by more examples', [[0.1, 0.1, { size: 12, examples: 10_000 }]], []],
  ['beyond what any number of examples explains', [[0.1, 0.1, { size: 31, examples: 5e6 }]], [2]],
  [
    'small beside the model, from a client that was caught',
    [
      [0.1, 0.1, 50],
      [0.1, 0.1, 4],
    ],
    [2],
  ],
  [
    'the same, after an ordinary one',
    [
      [0.1, 0.1, 50],
      [0.1, 0.1, 0.1],
      [0.1, 0.1, 4],
    ],
    [],
  ],
  ['not finite', [[1, 1, Number.POSITIVE_INFINITY]], [2]],
])('an update that is %s', (_, rounds, leftOut) => {
  expect(leftOutOf(rounds)).toEqual(leftOut);
});

test('a wild loss counts against a large update in regression only', () => {
  const round = [0.1, { size: 1, loss: 20 }, { size: 0.05, loss: 20 }];
  expect(leftOutOf([round], { isRegression: true })).toEqual([1]);
  expect(leftOutOf([round])).toEqual([]);
  expect(leftOutOf([[0.1, 0.1, { size: 1, loss: 20, examples: 3 }]], { isRegression: true })).toEqual([]);
});

test('a client that has cost a round is held to its limit, and may not stand out', () => {
  expect(leftOutOf([[0.1, 0.4, 0.4, 0.1, 0.1]], { sizeLimits: new Map([[1, 2]]) })).toEqual([1]);
  expect(leftOutOf([[1, 3, 3]], { sizeLimits: new Map([[1, 2]]) })).toEqual([1]);
});

test('when it is off, it leaves nothing out', () => {
  expect(leftOutOf([[1, 1, 1e7]], { enforced: false })).toEqual([]);
});

test('running statistics count by their ratio', () => {
  const [three, none] = [Float32Array.of(3), Float32Array.of(0)];
  expect(sizeOfChange(three, none, none)).toBe(3);
  expect(sizeOfChange(none, Float32Array.of(1e4), Float32Array.of(1e4))).toBeCloseTo(Math.LN2, 4);
});
