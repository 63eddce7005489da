import { describe, expect, it } from 'vitest';
import { rasterize, type Stroke } from './rasterize.ts';

const MNIST = { width: 28, height: 28, channels: 1 };

const stroke = (...points: [number, number][]): Stroke => points.map(([x, y]) => ({ x, y }));
const SEVEN = stroke([10, 10], [70, 10], [30, 110]);

function inkedRows(ink: Float32Array, width: number): number {
  return new Set([...ink.keys()].filter((at) => ink[at] > 0.5).map((at) => Math.floor(at / width))).size;
}

describe('rasterize', () => {
  it('fits the longer side into 20 of 28 pixels', () => {
    expect(inkedRows(rasterize([SEVEN], MNIST), 28)).toBe(20);
  });

  it('puts the centre of mass on pixel (14, 14), though a seven is top-heavy', () => {
    const ink = rasterize([SEVEN], MNIST);
    const mean = (of: (at: number) => number): number =>
      ink.reduce((sum, value, at) => sum + value * of(at), 0) / ink.reduce((sum, value) => sum + value);
    expect(mean((at) => at % 28)).toBeCloseTo(14, 1);
    expect(mean((at) => Math.floor(at / 28))).toBeCloseTo(14, 1);
  });

  it('gives the same picture wherever and however large the drawing is', () => {
    const small = SEVEN.map(({ x, y }) => ({ x: 200 + x / 4, y: 30 + y / 4 }));
    const expected = rasterize([SEVEN], MNIST);
    expect([...rasterize([small], MNIST)]).toEqual([...expected].map((value) => expect.closeTo(value, 4)));
  });

  it.each([
    ['a dot', stroke([5, 5])],
    ['a line without width', stroke([5, 5], [5, 90])],
  ])('draws %s', (_, drawn) => {
    const ink = rasterize([drawn], MNIST);
    expect(ink.every((value) => value >= 0 && value <= 1)).toBe(true);
    expect(ink[14 * 28 + 14]).toBe(1);
  });

  it('scales to other shapes, with the same ink in every channel', () => {
    const ink = rasterize([SEVEN], { width: 56, height: 56, channels: 3 });
    expect(ink).toHaveLength(56 * 56 * 3);
    expect(inkedRows(ink, 56 * 3)).toBe(40);
    expect(ink.every((value, at) => value === ink[at - (at % 3)])).toBe(true);
  });
});
