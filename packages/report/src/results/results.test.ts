import {
  evaluationOf,
  isPossible,
  MAX_SOCKET_BYTES,
  Random,
  resultsOf,
  sumTotals,
  totalsOf,
} from '@tabflock/core';
import { expect, test } from 'vitest';
import { aucInterval, proportion } from './intervals.ts';
import { cutTables, siteTable, summaryTable, usualCut } from './result-tables.ts';
import { calibrationOf } from './thresholds.ts';

const classes = ['no', 'yes'];
const binary = (chances, labels) =>
  totalsOf(Float32Array.from(chances.flatMap((chance) => [1 - chance, chance])), { labels, classes });

const random = new Random(1);
const chances = Array.from({ length: 4000 }, () => random.unit() ** 6);
const labels = chances.map((chance) => Number(random.unit() < chance));
const totals = binary(chances, labels);

test('the AUC from histograms is that of all pairs, however the examples are divided', () => {
  const [negatives, positives] = [0, 1].map((wanted) =>
    chances.filter((_, example) => labels[example] === wanted),
  );
  const wins = positives.reduce((sum, own) => sum + negatives.filter((other) => other < own).length, 0);
  expect(evaluationOf([totals]).auc).toBeCloseTo(wins / positives.length / negatives.length, 3);
  const halves = [[0, 1000], [1000]].map((range) => binary(chances.slice(...range), labels.slice(...range)));
  expect(sumTotals(halves)).toEqual({ ...totals, loss: expect.closeTo(totals.loss, 6) });
});

test("an older client's totals leave the AUC out, and not wrong", () => {
  const { examples, loss, tallies } = totals;
  expect(evaluationOf([totals, { examples, loss, tallies }])).not.toHaveProperty('auc');
});

test('totals whose parts disagree are impossible', () => {
  expect(isPossible(totals, 2)).toBe(true);
  expect(isPossible({ ...totals, histograms: totals.histograms.with(1, [[3, 1, 1]]) }, 2)).toBe(false);
  expect(isPossible({ ...totals, confusion: totals.confusion.toReversed() }, 2)).toBe(false);
});

test.each([2, 8, 16, 30, 60, 200])("a client's totals over %i classes fit into a socket message", (count) => {
  const outputs = Float32Array.from(
    { length: 2000 * count },
    () => random.unit() ** (random.below(2) ? 1 : 12),
  );
  const data = {
    labels: Array.from({ length: 2000 }, () => random.below(count)),
    classes: Array(count).fill(''),
  };
  expect(JSON.stringify(totalsOf(outputs, data, 'compact')).length).toBeLessThan(MAX_SOCKET_BYTES - 100);
});

test('a model that states true chances is calibrated', () => {
  for (const { x, y } of calibrationOf(totals.histograms[1], 20)) expect(Math.abs(x - y)).toBeLessThan(0.06);
});

test("intervals are Wilson's, and a perfect AUC of few examples is not certain", () => {
  expect(proportion(81, 263)).toMatchObject({
    low: expect.closeTo(0.2553, 4),
    high: expect.closeTo(0.3662, 4),
  });
  expect(aucInterval(1, 5, 5).low).toBeLessThan(0.8);
});

test('the tables follow the threshold, and hide small counts', () => {
  const small = binary(
    [...Array(20).fill(0.1), 0.7, 0.7, ...Array(6).fill(0.3), ...Array(6).fill(0.9)],
    [...Array(22).fill(0), ...Array(12).fill(1)],
  );
  const few = binary([0.1, 0.1, 0.1, 0.1, 0.1, 0.9], [0, 0, 0, 0, 0, 1]);
  const results = resultsOf(
    3,
    { totals: small, parts: [{ client: 0, totals: few }] },
    { classes },
    { minCount: 5, nameOf: () => 'Cork' },
  );
  expect(summaryTable(results).rows[1]).toEqual(['Accuracy', '76.5%', '60.0% to 87.6%', '64.7%']);
  const [rates, matrix] = cutTables(results, usualCut(results));
  expect(rates.rows.slice(1).map(([, value]) => value)).toEqual(['50.0%', '90.9%', '75.0%']);
  expect(matrix.rows.slice(1)).toEqual([
    ['yes', '6', '6'],
    ['no', '<5', '20'],
  ]);
  expect(cutTables(results, { positive: 1, threshold: 0.25 })[0].rows[1][1]).toBe('100.0%');
  expect(siteTable(results)[0].rows[1]).toEqual(['Cork', '6', '100.0%', '61.0% to 100.0%', '–', '–']);
});

test("a regression's errors are in the label's units", () => {
  const scaled = totalsOf(Float32Array.of(-0.5, 1, 0.7, -1), {
    labels: Float32Array.of(-1, 1, 1, -1),
    classes: [],
  });
  expect(evaluationOf([scaled], { spread: 10 })).toMatchObject({
    mae: expect.closeTo(2, 5),
    rmse: expect.closeTo(Math.sqrt(8.5), 5),
  });
  const schema = {
    kind: 'table',
    columns: [{ name: 'strength', type: 'target', mean: 30, spread: 10, unit: 'MPa' }],
  };
  const { rows } = summaryTable(resultsOf(1, { totals: scaled }, { classes: [], schema }));
  expect(rows.slice(1).map(([, value, , baseline]) => [value, baseline])).toEqual([
    ['0.915', '0.000'],
    ['2 MPa', '–'],
    ['2.92 MPa', '10 MPa'],
  ]);
});
