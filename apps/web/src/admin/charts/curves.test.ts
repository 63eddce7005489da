import type { RoundRecord } from '@tabflock/core';
import { describe, expect, it } from 'vitest';
import { curvesOf } from './curves.ts';
import { trafficOf } from './traffic.ts';

/** A dense model is 400 bytes. */
const curvesFor = (records, direction = 'bytesTotal') => curvesOf(trafficOf(records, 100), direction);

function rounds(length: number, vary: (round: number) => Partial<RoundRecord>): RoundRecord[] {
  const usual = { accuracy: 0.5, loss: 1, bytesUp: 100, bytesDown: 300, denseBytes: 800, trainLoss: 1 };
  return Array.from({ length }, (_, index) => ({
    ...usual,
    round: index + 1,
    invited: 1,
    uploads: 1,
    seconds: 1,
    ...vary(index + 1),
  }));
}

describe('curves', () => {
  it('counts the bytes of rounds that were not evaluated', () => {
    const curves = curvesFor(rounds(3, (round) => (round === 2 ? { accuracy: null, bytesDown: 700 } : {})));
    expect(curves.accuracyByBytes.map(({ x }) => x)).toEqual([400, 1600]);
    expect(curves.saving.map(({ y }) => y)).toEqual([2, 1600 / 1200, 1.5]);
  });

  it('counts one direction, in which dense FedAvg sends a model to every selected client', () => {
    // Three are selected and two train, in each of 10 rounds that the second record sums up.
    const [first] = rounds(1, () => ({ invited: 3, denseBytes: 2000 }));
    const records = [first, { ...first, round: 11, bytesUp: 1000, bytesDown: 3000, denseBytes: 20_000 }];
    const [up, down] = ['bytesUp', 'bytesDown'].map((direction) => curvesFor(records, direction));
    expect(up.accuracyByBytes.map(({ x }) => x)).toEqual([100, 1100]);
    expect([up, down].map(({ saving }) => saving.map(({ y }) => y))).toEqual([
      [8, 8],
      [4, 4],
    ]);
  });

  it('thins a long run, keeping its ends and, on the log axis, its early rounds', () => {
    const curves = curvesFor(rounds(20_000, () => ({})));
    for (const points of Object.values(curves)) expect(points.length).toBeLessThanOrEqual(202);
    expect([curves.accuracy[0].x, curves.accuracy.at(-1)?.x]).toEqual([1, 20_000]);
    expect(curves.accuracyByBytes.slice(0, 3).map(({ x }) => x)).toEqual([400, 800, 1200]);
  });

  it('spreads the sums of a thinned record over its rounds', () => {
    const [first] = rounds(1, () => ({}));
    const curves = curvesFor([
      { ...first, round: 1000, bytesUp: 50_000, bytesDown: 300_000 },
      { ...first, round: 1001 },
    ]);
    expect(curves.bytesUp.map(({ y }) => y)).toEqual([50, 100]);
    expect(curves.accuracyByBytes.map(({ x }) => x)).toEqual([350_000, 350_400]);
  });

  it('neither loses nor magnifies a periodic spike in traffic', () => {
    const { bytesUp } = curvesFor(rounds(5000, (round) => ({ bytesUp: round % 8 === 0 ? 900 : 100 })));
    expect(new Set(bytesUp.slice(2, -1).map(({ y }) => y))).toEqual(new Set([200]));
  });
});
