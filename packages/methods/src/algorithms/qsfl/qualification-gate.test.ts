import { expect, test } from 'vitest';
import { Federation, kernelLayout } from '../../testing/federation.ts';
import { pipelineOf, range } from '../../testing/helpers.ts';

const gateOf = (options = {}) => pipelineOf({ name: 'qsfl', ...options }, kernelLayout(4)).gate;
const reportsOf = (rows) =>
  rows.map(([loss, examples, relevance], client) => ({ client, report: { loss, examples, relevance } }));
const rankBy = 'mean-loss-over-examples';
const three = reportsOf([
  [2, 100, 0.9],
  [1, 100, 0.5],
  [1, 50, 0.8],
]);

test('scores by mean loss, worked out on paper', () => {
  expect(gateOf().select(three).pictures[0].bars).toEqual([
    { label: '#0', value: 0.54, muted: false },
    { label: '#2', value: 0.305, muted: false },
    { label: '#1', value: 0.275, muted: true },
  ]);
});

test("at equal losses, a client's size does not count", () => {
  const reports = reportsOf(
    [900, 10, 500, 20].map((examples, client) => [1, examples, client % 2 ? 0.8 : 0.9]),
  );
  expect(gateOf({ acceptShare: 0.5 }).select(reports).selected).toEqual([0, 2]);
  expect(gateOf({ acceptShare: 0.5, rankBy }).select(reports).selected).toEqual([1, 3]);
});

test("scores by the rule of the authors' code, worked out on paper", () => {
  const { selected, pictures } = gateOf({ rankBy }).select(three);
  expect(selected).toEqual([0, 2]);
  expect(pictures[0].bars).toEqual([
    { label: '#0', value: 0.45, muted: false },
    { label: '#2', value: 0.44, muted: false },
    { label: '#1', value: 0.23, muted: true },
  ]);
  const [contributions] = gateOf({ lossWeight: 1, rankBy }).select(three).pictures;
  expect(contributions.bars.map(({ value }) => value)).toEqual([0.4, 0.4, 0.2]);
});

test.each([
  [1, 0.1, 1],
  [2, 0.7, 1],
  [4, 0.7, 3],
  [36, 0.7, 25],
  [45, 0.7, 32],
])('of %i equal clients with no loss, a share %f is the first %i', (count, acceptShare, accepted) => {
  const { selected, pictures } = gateOf({ acceptShare }).select(reportsOf(range(count).map(() => [0, 5, 1])));
  expect(selected).toEqual(range(accepted));
  expect(pictures[0].bars[0].value).toBeCloseTo(0.9 / count + 0.1, 2);
});

test('relevance is the share of weights that kept their sign', () => {
  const [start, trained] = [Float32Array.of(1, -1, 0, 0), Float32Array.of(3, 2, -0, 1)];
  const report = gateOf().report({ start, trained, loss: 2, examples: 7 });
  expect(report).toEqual({ examples: 7, loss: 2, relevance: 0.5 });
  expect(gateOf().fault(report, 7)).toBeUndefined();
});

test.each([
  [{ examples: 1 }, /reports 1 examples, but joined with 7/],
  [{ loss: -1 }, /loss of -1/],
  [{ loss: 1e300 }, /out of range/],
  [{ loss: Number.NaN }, /exactly these numbers/],
  [{ relevance: undefined }, /exactly these numbers/],
  [{ bonus: 1 }, /exactly these numbers/],
  [{ relevance: 1.1 }, /not between 0 and 1/],
  [{ relevance: -0.1 }, /not between 0 and 1/],
])('a report with %o is refused', (change, message) => {
  expect(gateOf().fault({ examples: 7, loss: 2, relevance: 0.5, ...change }, 7)).toMatch(message);
});

test('the gate works without segments', () => {
  const method = { name: 'fedavg', gate: 'qualification', acceptShare: 0.5 };
  const { counted } = new Federation({
    method,
    examples: [10, 10, 10, 30],
    loss: (client) => client ** 2,
  }).play();
  expect(counted).toEqual([
    { client: 2, weight: 0.25 },
    { client: 3, weight: 0.75 },
  ]);
});
