import { describe, expect, it } from 'vitest';
import { accuracyAxis, bytesAxis, roundAxis } from './axes.ts';

describe('axes', () => {
  it('end on round numbers that enclose the values', () => {
    expect(roundAxis(93).ticks).toEqual([0, 20, 40, 60, 80, 100]);
    expect(accuracyAxis('Accuracy', [0.63, 0.97]).ticks).toEqual([0.6, 0.7, 0.8, 0.9, 1]);
    expect(bytesAxis('Upload', [250_000, 800_000_000]).ticks).toEqual([1e5, 1e6, 1e7, 1e8, 1e9]);
  });

  it('have four to seven distinct labels on a log scale, whatever the span', () => {
    for (const low of [1100, 3.3e6, 9.9e8]) {
      for (const span of [1, 1.2, 3, 12, 90, 2000]) {
        const { ticks, formatTick } = bytesAxis('Upload', [low, low * span]);
        const labels = new Set(ticks.map(formatTick));
        expect([labels.size >= 4, labels.size <= 7, ticks[0] < low, ticks.at(-1) > low * span]).not.toContain(
          false,
        );
      }
    }
  });

  it('give a single value a range', () => {
    expect(bytesAxis('Upload', [1e6]).ticks).toEqual([5e5, 7e5, 1e6, 1.5e6]);
    expect(accuracyAxis('Accuracy', [1]).ticks.length).toBeGreaterThan(1);
  });
});
