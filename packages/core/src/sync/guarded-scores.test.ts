import { expect, test } from 'vitest';
import { evaluationOf } from '../model/scores.ts';
import { ScoringSchedule, scoresFrom } from './scoring.ts';

/** A regression's scoring, with these mean squared errors on 50 examples each, whose targets have a variance of 1. */
function scoresOf(losses, { leftOut = [], isGuarded = true } = {}) {
  const scoring = new ScoringSchedule({ rounds: 9 }, 0, true).open(1, 0, () => []);
  for (const [client, loss] of losses.entries())
    scoring.phase.take(client, { examples: 50, loss: 50 * loss, tallies: [[0, 50]] });
  return scoresFrom(scoring, new Set(leftOut), isGuarded);
}

test("one site's wild error is named, and does not take R² to 0", () => {
  const { totals, watched, leftOut } = scoresOf([0.1, 0.1, 400, 0.1]);
  expect(evaluationOf([totals]).accuracy).toBeCloseTo(0.9);
  expect(watched).toEqual({ loss: 0.1, isCorroborated: true });
  expect(leftOut).toEqual([
    { client: 2, reason: expect.stringContaining('400, against 0.1 for the others') },
  ]);
  expect(evaluationOf([scoresOf([0.1, 0.1, 400, 0.1], { isGuarded: false }).totals]).accuracy).toBe(0);
});

test('a site that is merely harder counts', () => {
  expect(evaluationOf([scoresOf([0.1, 0.1, 1.6]).totals]).accuracy).toBeCloseTo(0.4);
});

test('a site that is left out of training does not count, unless all are', () => {
  expect(evaluationOf([scoresOf([0.1, 0.5], { leftOut: [1] }).totals]).accuracy).toBeCloseTo(0.9);
  expect(evaluationOf([scoresOf([0.1, 0.5], { leftOut: [0, 1] }).totals]).accuracy).toBeCloseTo(0.7);
});
