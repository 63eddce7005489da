import {
  ByteReader,
  ByteWriter,
  buildLayout,
  evaluateFormula,
  initialWeights,
  WireError,
} from '@tabflock/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { total } from '../../stages/weighting.ts';
import { Federation, kernelLayout, MIXED_LAYOUT } from '../../testing/federation.ts';
import { pipelineOf, range, recipeOf } from '../../testing/helpers.ts';
import { readBrief } from './brief.ts';

const WIDE = kernelLayout(20_000);
const mean = (values) => total(values) / values.length;
const share = (values, test) => mean(values.map((value, i) => Number(test(value, i))));

/** One client in round 1, whose update at each position is `updateOf(noise there)`. */
function clientOf(method, layout, updateOf, start = new Float32Array(layout.trainable)) {
  const { upload, localRule } = pipelineOf(method, layout);
  const opened = upload.open(upload.initialState(), { round: 1, start });
  const round = { round: 1, client: 4, start, brief: opened.brief };
  const plan = localRule.plan(round);
  const noise = [...plan.vectors.noise];
  const trained = start.map((weight, i) => weight + updateOf(noise[i], i));
  const out = new ByteWriter();
  upload.encode({ ...round, trained }, out);
  const bytes = out.finish();
  const rebuild = (payload = bytes, client = 4) => {
    const sum = new Float32Array(layout.trainable);
    opened.decode(new ByteReader(payload), { client }).addTo(sum, 1);
    return [...sum];
  };
  const forwardAt = (step, steps) => {
    const scope = { ...plan.inputs(step, steps), vectors: { ...plan.vectors, weights: trained } };
    return noise.map((_, i) => evaluateFormula(plan.forward, scope, i));
  };
  return { noise, trained, bytes, rebuild, forwardAt };
}

/** Noise of ±0.01 and an update of `u` where it is positive, mirrored where it is negative. */
const mirrored = (options, u) =>
  clientOf({ name: 'fedmrn', noise: 'two-point', scale: 0.01, ...options }, WIDE, (n) => u * Math.sign(n));

describe.each([
  ['in the upload', (client) => client.rebuild()],
  ['in the last training step', (client) => client.forwardAt(8, 8)],
])('the mask %s', (_, masked) => {
  test.each([
    [false, 0.004, 0.4, 0.004],
    [true, 0.004, 0.7, 0.004],
    [false, -0.004, 0, 0],
    [true, -0.004, 0.3, -0.004],
    [false, 0.03, 1, 0.01],
    [true, -0.03, 0, -0.01],
  ])('signed %s, u = %f: P(m = 1) is %f and the mean of n·m is %f', (signed, u, chance, expected) => {
    const client = mirrored({ signed }, u);
    const masks = masked(client).map((value, i) => value / client.noise[i]);
    expect(masks.every((m) => m === 1 || m === (signed ? -1 : 0))).toBe(true);
    expect(Math.abs(share(masks, (m) => m === 1) - chance)).toBeLessThan(chance % 1 ? 0.01 : 1e-12);
    expect(Math.abs(mean(masks) * 0.01 - expected)).toBeLessThan(0.0002);
  });

  test.each([
    [false, 0.001, 1],
    [false, -0.001, 0],
    [true, 0.001, 1],
    [true, -0.001, -1],
  ])('without stochastic masking, signed %s, u = %f: m is %i', (signed, u, m) => {
    const client = mirrored({ signed, stochastic: false }, u);
    expect(share(masked(client), (value, i) => value === m * client.noise[i])).toBe(1);
  });
});

test.each([
  [false, 0.004, { 1: 0.1, 0: 0.15, 0.4: 0.75 }],
  [true, -0.004, { 1: 0.075, '-1': 0.175, '-0.4': 0.75 }],
  [false, -0.004, { 0: 1 }],
  [false, 0.03, { 1: 1 }],
  [true, -0.03, { '-1': 1 }],
])('at step 2 of 8, signed %s, u = %f: a quarter is masked and the rest clipped', (signed, u, shares) => {
  const { noise, forwardAt } = mirrored({ signed }, u);
  const factors = forwardAt(2, 8).map((value, i) => value / noise[i]);
  for (const [factor, expected] of Object.entries(shares)) {
    expect(Math.abs(share(factors, (found) => Math.abs(found - factor) < 1e-5) - expected)).toBeLessThan(
      0.01,
    );
  }
});

test('without progressive masking every step masks everything, each with a new draw', () => {
  const { noise, forwardAt } = mirrored({ progressive: false }, 0.005);
  const [first, second] = [forwardAt(1, 8), forwardAt(2, 8)];
  expect(share(first, (value, i) => value === 0 || value === noise[i])).toBe(1);
  expect(Math.abs(share(first, (value, i) => value === second[i]) - 0.5)).toBeLessThan(0.015);
});

test('training sees the global weights plus the masked update, and dense tensors as they are', () => {
  const start = initialWeights(MIXED_LAYOUT, 1).subarray(0, 1000);
  const { noise, trained, forwardAt } = clientOf('fedmrns', MIXED_LAYOUT, (n) => (n ? -3 * n : 0.5), start);
  expect(forwardAt(1, 1)).toEqual(noise.map((n, i) => (n ? Math.fround(start[i] - n) : trained[i])));
});

test("the coordinator rebuilds the client's n ⊙ m bit for bit, wherever tensors begin and end", () => {
  const tensor = fc.record({
    size: fc.integer({ min: 1, max: 40 }),
    role: fc.constantFrom('kernel', 'bias'),
  });
  const shapes = fc.constantFrom('uniform', 'gaussian', 'two-point');
  const tensors = fc.array(tensor, { minLength: 1 });
  fc.assert(
    fc.property(tensors, shapes, fc.boolean(), fc.nat(), (specs, shape, signed, pattern) => {
      const layout = buildLayout(specs.map(({ size, role }) => ({ name: role, shape: [size], role })));
      const isOne = (i) => (pattern >>> (i % 31)) & 1;
      // Updates beyond the noise leave the draw no choice.
      const updateOf = (n, i) => (n === 0 ? i : isOne(i) ? 2 * n : -2 * n);
      const { noise, rebuild } = clientOf({ name: 'fedmrn', noise: shape, signed }, layout, updateOf);
      expect(rebuild()).toEqual(noise.map((n, i) => (n === 0 ? i : isOne(i) ? n : signed ? -n : 0)));
    }),
  );
});

test('clients count by their examples, and the picture shows the share of bits set', () => {
  const federation = new Federation({
    method: { name: 'fedmrn', noise: 'two-point', scale: 0.25 },
    layout: kernelLayout(1001, 1003),
    examples: [1, 3],
    delta: () => [...range(1001).fill(1), ...range(1003).fill(0)],
  });
  const { before, after, pictures } = federation.play();
  // In sixteenths, client 0 adds 1 where its noise is positive, and client 1 adds 3.
  const steps = range(1001).map((i) => Math.round((after[i] - before[i]) * 16));
  expect(new Set(steps)).toEqual(new Set([0, 1, 3, 4]));
  const ones = total(steps.map((step) => [0, 1, 0, 1, 2][step])) / 2;
  expect(pictures[0].bars.map(({ value }) => value)).toEqual([expect.closeTo(ones / 1001, 3), 0]);
});

test.each(['fedmrn', { name: 'fedmrns', adaptive: true }])(
  '%j uploads a bit for each kernel weight, the dense tensors and a header',
  (method) => {
    const layout = buildLayout(
      [784, 200, 200].flatMap((inputs, layer) => [
        { name: 'kernel', shape: [inputs, layer < 2 ? 200 : 10], role: 'kernel' },
        { name: 'bias', shape: [layer < 2 ? 200 : 10], role: 'bias' },
      ]),
    );
    const { bytes } = new Federation({ method, layout, examples: [1] }).play().uploads.get(0);
    expect(bytes.length).toBeLessThanOrEqual(198_800 / 8 + 410 * 4 + 28);
  },
);

test.each([
  [{}, true],
  [{ scale: 0.04 }, false],
  [{ scale: 0.04, adaptive: true }, true],
  [{ adaptive: false }, false],
])('with %j, whether the scale adapts is %s', (options, adaptive) => {
  expect(recipeOf({ name: 'fedmrn', ...options }).stages.upload.options.adaptive).toBe(adaptive);
});

test.each([
  ['fedmrn', 32],
  ['fedmrns', 8],
  [{ name: 'fedmrn', reach: 4 }, 4],
])('under %j the scale settles at %d times the mean update', (method, multiple) => {
  const delta = () => new Float32Array(50).fill(0.002);
  const federation = new Federation({ method, layout: kernelLayout(50), examples: [5], delta });
  for (const _ of range(5)) federation.play();
  expect(federation.model.checkpoint.upload[0]).toBeCloseTo(0.002 * multiple, 5);
});

test("another client's seed, a bit past the end and a negative size are refused", () => {
  const { bytes, rebuild } = clientOf({ name: 'fedmrn', adaptive: true }, kernelLayout(5), () => 0.001);
  expect(() => rebuild(bytes, 3)).toThrow(/seed is not that of client 3/);
  expect(() => rebuild(bytes.with(4, bytes[4] | 0x20))).toThrow(/past its end/);
  expect(() => rebuild(bytes.with(11, bytes[11] | 0x80))).toThrow(/negative/);
});

test.each([
  [4, 0, 1],
  [0, 3, 1],
  [0, 0, 0],
])('a brief with flags %i, shape %i and scale %i is refused', (flags, shape, scale) => {
  const brief = new ByteWriter().byte(flags).byte(shape).floats(Float32Array.of(scale)).finish();
  expect(() => readBrief(brief, WIDE)).toThrow(WireError);
});
