import { expect, test } from 'vitest';
import { estimateCost, shortlistSettings } from './setting-search.ts';

test("the paper's estimate, for 4 accepted clients and 2 segments", () => {
  const { perRound, phi } = estimateCost({ acceptShare: 0.5, segments: 2, density: 0.25 }, 8);
  expect(perRound).toBe(18);
  expect(phi).toBeCloseTo(18 / (4 * (1 - Math.SQRT1_2) ** 2), 9);
});

test('the shortlist spans the range of uploads, and leaves out settings with more segments than senders', () => {
  const space = { acceptShare: [0.5, 1], segments: [1, 2, 4, 8], density: [0.1, 0.4, 0.8] };
  const { settings, shortlist } = shortlistSettings(space, 10, 4);
  const uploads = shortlist.map((setting) => estimateCost(setting, 10).perRound);
  expect([settings, shortlist.length]).toEqual([21, 4]);
  expect(uploads.at(-1) / uploads[0]).toBeGreaterThan(5);
});
