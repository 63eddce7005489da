import { describe, expect, it } from 'vitest';
import { accuracyAxis, bytesAxis, roundAxis } from './axes.ts';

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
