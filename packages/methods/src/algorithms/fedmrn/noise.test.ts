import { checksum } from '@tabflock/core';
import { expect, test } from 'vitest';
import { total } from '../../stages/weighting.ts';
import { kernelLayout, MIXED_LAYOUT } from '../../testing/federation.ts';
import { range } from '../../testing/helpers.ts';
import { levelAt, NOISE_SHAPES, noiseLevels, noiseSeed, noiseVector } from './noise.ts';

const vectorOf = (noise, layout, seed) =>
  noiseVector(layout, { noise, scales: Float32Array.of(0.01, 0.02) }, seed);

// Clients of one build talk to coordinators of another, so a change here is a change of the wire format.
test('the noise is pinned', () => {
  const seed = noiseSeed(1, { round: 2, client: 3 });
  expect(seed).toMatchInlineSnapshot(`1011676184`);
  expect(
    range(8)
      .map((bit) => levelAt(seed, bit))
      .join(),
  ).toMatchInlineSnapshot(`"220,16,115,60,148,87,119,201"`);
  expect(
    NOISE_SHAPES.map((noise) => checksum(vectorOf(noise, MIXED_LAYOUT, seed))).join(),
  ).toMatchInlineSnapshot(`"2213921616,2491650535,3077340761"`);
});

test('levels are the quantiles of each shape', () => {
  const at = (noise, levels) => levels.map((level) => noiseLevels(noise, 2)[level]);
  expect(at('uniform', [0, 127, 128, 255])).toEqual([-255 / 128, -1 / 128, 1 / 128, 255 / 128]);
  expect(at('two-point', [0, 127, 128, 255])).toEqual([-2, -2, 2, 2]);
  expect(at('gaussian', [0, 128, 215, 255])).toEqual(
    [-2.885635, 0.004896, 1.00187, 2.885635].map((z) => expect.closeTo(2 * z, 5)),
  );
});

test.each([
  ['uniform', 1 / 3],
  ['gaussian', 1],
  ['two-point', 1],
])('%s noise has its variance, and is unrelated between neighbours and clients', (noise, variance) => {
  const [own, other] = [0, 1].map((client) => [
    ...vectorOf(noise, kernelLayout(50_000), noiseSeed(1, { round: 1, client })),
  ]);
  const mean = (term) => total(own.map(term)) / own.length / (variance * 1e-4);
  expect(Math.abs(mean((n) => n * n) - 1)).toBeLessThan(0.025);
  expect(Math.abs(mean((n, i) => n * own.at(i - 1)))).toBeLessThan(0.02);
  expect(Math.abs(mean((n, i) => n * other[i]))).toBeLessThan(0.02);
});

test('only kernels have noise, each at its own scale', () => {
  const sizes = [...vectorOf('two-point', MIXED_LAYOUT, 5)].map((n) => Math.round(Math.abs(n) * 100));
  expect(sizes).toEqual([...range(775).fill(1), ...range(20).fill(0), ...range(205).fill(2)]);
});
