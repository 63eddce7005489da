import { describe, expect, test } from 'vitest';
import { parseRunConfig } from '../config/run-file.ts';
import { drawWeightedBatches } from '../model/local-training.ts';
import { pooledSchema, siteSummaryOf } from './column-sums.ts';
import { differencesOf } from './differences.ts';

const number = (name) => ({ name, type: 'number', mean: 0, spread: 1 });
const sumsOf = (values) => ({
  count: values.length,
  moments: {
    count: values.length,
    sum: values.reduce((a, b) => a + b),
    squares: values.reduce((a, b) => a + b * b, 0),
  },
});

test('pooled sums give the scaling of the pooled rows', () => {
  const summaries = [[1, 2, 3], [10, 20, 30, 40], [999]].map((values) =>
    siteSummaryOf(values.length, [], [sumsOf(values), sumsOf(values.map(() => 7))], 2),
  );
  expect(summaries[2].columns).toEqual([{ count: 0 }, { count: 0 }]);
  const { columns } = pooledSchema({ kind: 'table', columns: [number('a'), number('constant')] }, summaries);
  expect(columns).toMatchObject([
    { mean: 15.14, spread: 14.19 },
    { mean: 0, spread: 1 },
  ]);
});

describe('a site compares its columns', () => {
  const columns = ['age', 'weight', 'chol'].map(number);
  const USUAL = [
    [54, 9],
    [76, 12],
    [240, 50],
  ];
  const profiles = (site) => site.map(([mean, spread, missing = 0]) => ({ mean, spread, missing }));
  function compare(own, others = [USUAL, USUAL]) {
    const sums = profiles(own).map(({ mean, spread, missing }) => {
      const count = 100 * (1 - missing);
      return { count, moments: { count, sum: count * mean, squares: count * (mean ** 2 + spread ** 2) } };
    });
    return differencesOf(
      columns,
      siteSummaryOf(100, [], sums, 5),
      columns.map((_, index) => others.map((site) => profiles(site)[index])),
    );
  }

  test('with two others that disagree, and is told of both', () => {
    const [{ text }] = compare(USUAL.with(2, [0, 0]), [USUAL, USUAL.with(2, [6.1, 1.3])]);
    expect(text).toContain('about 6.1 or 240 elsewhere');
  });

  test.each([
    ['an older population', USUAL.with(0, [71, 8]), []],
    ['mmol/L', USUAL.with(2, [6.2, 1.3]), ['chol scale']],
    ['pounds', USUAL.with(1, [168, 26]), ['weight scale']],
    ['months', USUAL.with(0, [650, 108]), ['age scale']],
    ['swapped columns', [USUAL[1], USUAL[0], USUAL[2]], ['age swapped', 'weight swapped']],
    ['zeros', USUAL.with(2, [0, 0]), ['chol constant']],
    ['much missing', USUAL.with(1, [76, 12, 0.8]), ['weight missing']],
    ['some missing', USUAL.with(1, [76, 12, 0.3]), []],
  ])('with %s', (_, own, expected) => {
    expect(compare(own).map(({ column, kind }) => `${column} ${kind}`)).toEqual(expected);
  });

  test("and another site's mistake is not held against it", () => {
    expect(compare(USUAL, [USUAL.with(2, [6.2, 1.3]), USUAL.with(2, [0, 0]), USUAL])).toEqual([]);
  });

  test('and is told both values', () => {
    expect(compare(USUAL.with(2, [6.2, 1.3]))[0].text).toBe(
      '"chol" is about 6.2 here, and about 240 elsewhere. Is it in another unit?',
    );
  });
});

describe('a run file with sites', () => {
  const file = { data: 'mnist', sites: ['A', 'B', 'C'] };

  test('waits for all of them, and is a valid run file once it is completed', () => {
    const config = parseRunConfig(file);
    expect(config).toMatchObject({
      access: 'invite',
      clientsPerRound: 3,
      quorum: 1,
      rounds: 10,
      local: { epochs: 5 },
    });
    expect(parseRunConfig(config)).toEqual(config);
  });

  test.each([
    [{ sites: ['A', 'a'] }, 'the same name'],
    [{ access: 'open' }, 'cannot be open'],
    [{ minClients: 1 }, 'minClients has no effect'],
    [{ deadlineSeconds: 5 }, 'deadlineSeconds has no effect'],
    [{ sites: undefined, study: {} }, 'needs "sites"'],
  ])('refuses %j', (change, message) => {
    expect(() => parseRunConfig({ ...file, ...change })).toThrow(message);
  });
});

test('balanced batches hold each class equally often, and every rare example', () => {
  const labels = Int32Array.from({ length: 120 }, (_, example) => (example < 3 ? 2 : example < 20 ? 1 : 0));
  const { local } = parseRunConfig({ data: 'mnist', local: { classWeights: 'balanced' } });
  const drawn = drawWeightedBatches({ labels }, local, 1).flatMap((batch) => [...batch]);
  expect([0, 1, 2].map((label) => drawn.filter((example) => labels[example] === label).length)).toEqual([
    40, 40, 40,
  ]);
  expect(new Set(drawn.filter((example) => example < 20)).size).toBe(20);
});
