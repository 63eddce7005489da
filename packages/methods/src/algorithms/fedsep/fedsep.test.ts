import { Random } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { expectAlike, near } from '../../../../../tests/support/near.ts';
import { Federation, kernelLayout, matrixLayout } from '../../testing/federation.ts';
import { pipelineOf, range } from '../../testing/helpers.ts';
import { chooseChannels, overspend } from './choose-channels.ts';
import { decode, encode, randomRows } from './sketch.ts';

const vector = (...values) => Float64Array.from(values);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

describe('a sketch', () => {
  const matrix = {
    times: ([a, b, c]) => vector(a + c, b + c),
    transposeTimes: ([a, b]) => vector(a, b, a + b),
  };
  const omega = vector(1, 2);

  test('decodes to the shortest model, and encodes by its transpose', () => {
    const solver = { lasso: 0, rate: 0.5, steps: 200 };
    expect([...decode(matrix, solver, omega)]).toEqual(near([0, 1, 1]));
    expect([...encode(matrix, solver, omega, vector(1, 0, 0))]).toEqual(near([2 / 3, -1 / 3]));
  });

  test('with a lasso holds a weight at 0, and ignores its change', () => {
    const solver = { lasso: 0.2, rate: 0.5, steps: 200 };
    expect([...decode(matrix, { ...solver, steps: 1 }, omega)]).toEqual(near([0.4, 0.9, 1.4]));
    expect([...decode(matrix, solver, omega)]).toEqual(near([0, 0.8, 1]));
    for (const first of [5, -7])
      expect([...encode(matrix, solver, omega, vector(first, 1, 0))]).toEqual(near([-1, 1]));
  });

  test.each([1, 3, 10])('encodes by the adjoint of %i steps of decoding', (steps) => {
    const [solver, change] = [{ lasso: 0, rate: 0.3, steps }, vector(0.3, -2, 1.5)];
    expect(dot(decode(matrix, solver, omega), change)).toBeCloseTo(
      dot(omega, encode(matrix, solver, omega, change)),
      10,
    );
  });

  test('has orthonormal rows', () => {
    const [rows, random] = [randomRows(20, 64, 5), new Random(1)];
    const values = new Float64Array(20).map(() => random.unit());
    expect([...rows.times(rows.transposeTimes(values))]).toEqual(near(values, 10));
  });

  test('as long as the model is unweighted FedAvg', () => {
    const play = (method) =>
      new Federation({ method, layout: kernelLayout(64), examples: [5, 50, 500] }).play().after;
    const plain = play({ name: 'fedavg', sampler: { name: 'uniform', weighting: 'equal' } });
    expectAlike(play({ name: 'fedsep', length: 64 }), plain);
  });

  test('is all that travels, and every client decodes the same model from it', () => {
    const federation = new Federation({
      method: { name: 'fedsep', length: 100 },
      layout: kernelLayout(5000),
      examples: [5, 5],
    });
    const { before, uploads, downloads } = range(3).map(() => federation.play())[2];
    expect([uploads.size, downloads.size]).toEqual([2, 2]);
    for (const { bytes } of uploads.values()) expect(bytes.length).toBeLessThan(4 * 100 + 40);
    for (const { bytes, weights } of downloads.values()) {
      expect(bytes).toBeLessThan(4 * 100 + 40);
      expect(weights).toEqual(before);
    }
  });
});

describe('a sub-model', () => {
  const layout = matrixLayout([1, 4], [4, 1]);

  test('costs ln 2 at twice its budget, and nothing within it', () => {
    const whole = () => 1;
    expect([
      overspend(layout, 0.5, whole),
      overspend(layout, 1, whole),
      overspend(layout, 1, () => 0.5),
    ]).toEqual(near([Math.LN2, 0, 0]));
  });

  test('is refused for regression', () => {
    expect(() => pipelineOf('fedsep-sub', layout)).toThrow('cannot do regression');
  });

  test('keeps the channels that lower the loss', async () => {
    const start = new Float32Array(8).fill(1);
    const probe = async () => ({ gradient: Float32Array.of(1, -2, 0.5, -1, 0, 0, 0, 0) });
    const model = { layout, kernels: layout.tensors.slice(0, 1), start, probe };
    const [kept] = await chooseChannels(model, { share: 0.5, searchSteps: 3, overspendCost: 10 });
    expect([...kept]).toEqual([0, 2, 0, 2]);
  });

  test.each([
    ['weighted-sum', [3, 2, 0]],
    ['holder-mean', [3, 4, 0]],
  ])('updates combine by the %s to %j', (aggregator, expected) => {
    const contributions = [[2, 4], [4]].map((values) => ({
      weight: 0.5,
      statistics: new Float32Array(0),
      update: {
        trained: () => range(values.length),
        addTo: (sum, weight) => sum.set(values.map((value, i) => sum[i] + weight * value)),
      },
    }));
    const { update } = pipelineOf({ name: 'fedsep-sub', aggregator }, kernelLayout(3)).aggregator.combine(
      contributions,
    );
    expect([...update]).toEqual(expected);
  });
});
