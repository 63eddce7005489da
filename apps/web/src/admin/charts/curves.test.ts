import type { RoundRecord } from '@tabflock/core';
import { describe, expect, it } from 'vitest';
import { accuracyAxis, bytesAxis, roundAxis } from './axes.ts';
import { curvesOf } from './curves.ts';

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
    const curves = curvesOf(rounds(3, (round) => (round === 2 ? { accuracy: null, bytesDown: 700 } : {})));
    expect(curves.accuracyByBytes.map(({ x }) => x)).toEqual([400, 1600]);
    expect(curves.saving.map(({ y }) => y)).toEqual([2, 1600 / 1200, 1.5]);
  });

  it('thins a long run, keeping its ends and, on the log axis, its early rounds', () => {
    const curves = curvesOf(rounds(20_000, () => ({})));
    for (const points of Object.values(curves)) expect(points.length).toBeLessThanOrEqual(202);
    expect([curves.accuracy[0].x, curves.accuracy.at(-1)?.x]).toEqual([1, 20_000]);
    expect(curves.accuracyByBytes.slice(0, 3).map(({ x }) => x)).toEqual([400, 800, 1200]);
  });

  it('neither loses nor magnifies a periodic spike in traffic', () => {
    const { bytesUp } = curvesOf(rounds(5000, (round) => ({ bytesUp: round % 8 === 0 ? 900 : 100 })));
    expect(new Set(bytesUp.slice(2, -1).map(({ y }) => y))).toEqual(new Set([200]));
  });
});

describe('axes', () => {
  it('end on round numbers that enclose the values', () => {
    expect(roundAxis(93).ticks).toEqual([0, 20, 40, 60, 80, 100]);
    expect(accuracyAxis([0.63, 0.97]).ticks).toEqual([0.6, 0.7, 0.8, 0.9, 1]);
    expect(bytesAxis([250_000, 800_000_000]).ticks).toEqual([1e5, 1e6, 1e7, 1e8, 1e9]);
  });

  it('give a single value a range', () => {
    expect(bytesAxis([1e6]).ticks).toEqual([5e5, 1e6, 2e6]);
    expect(accuracyAxis([1]).ticks.length).toBeGreaterThan(1);
  });
});
