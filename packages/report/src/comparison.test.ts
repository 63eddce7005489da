import { expect, test } from 'vitest';
import { compareRuns } from './comparison.ts';
import { describeGoal, summaryRows } from './figures.ts';
import { htmlReport } from './html-report.ts';
import { readResults } from './read-results.ts';

/** Scores 0.9 from round `from` on, and once by luck in round 1. */
function run(variant, seed, from, bytes = 100) {
  const rounds = Array.from({ length: 20 }, (_, index) => ({
    round: index + 1,
    accuracy: index === 0 || index + 1 >= from ? 0.9 : 0.1,
    classAccuracy: 0.5,
    bytesUp: bytes,
    bytesDown: 3 * bytes,
    seconds: 2,
  }));
  return { variant, config: { seed }, rounds };
}

const results = {
  name: 'a <b> test',
  metric: 'accuracy',
  target: 0.9,
  window: 5,
  runs: [
    run('dense', 1, 6),
    run('dense', 2, 4),
    run('dense', 3, 99),
    run('<thin>', 1, 6, 10),
    run('lucky', 1, 3),
  ],
  failures: [{ variant: 'lucky', seed: 2, problem: 'it diverged' }],
};

test('a target needs the mean of five evaluations, and a seed that falls short counts as endless', () => {
  const [dense, , lucky] = compareRuns(results).variants;
  expect(dense).toMatchObject({ reached: 2, seeds: [1, 2, 3], end: { round: 20 } });
  expect(dense.toTarget).toEqual({
    round: 10,
    bytesUp: 1000,
    bytesDown: 3000,
    bytesTotal: 4000,
    seconds: 20,
  });
  expect(lucky).toMatchObject({ reached: 1, seeds: [1, 2], toTarget: null });
});

test('a window of 1 takes the first crossing, and the goal says so', () => {
  const comparison = compareRuns({ ...results, window: 1 });
  expect(comparison.variants[0]).toMatchObject({ reached: 3, toTarget: { round: 1, bytesUp: 100 } });
  expect(describeGoal(comparison)).toContain('a single evaluation');
});

test('the metric decides what is scored', () => {
  const [dense] = compareRuns({ ...results, metric: 'classAccuracy', target: 0.5 }).variants;
  expect(dense).toMatchObject({ reached: 3, end: { score: 0.5 }, toTarget: { round: 5 } });
});

test('the saving is against the first variant', () => {
  expect(summaryRows(compareRuns(results)).map((row) => row.at(-1))).toEqual([
    'saving',
    '1.00×',
    '10.0×',
    '–',
  ]);
});

test('the report has every plot, escapes names and needs nothing else', () => {
  const html = htmlReport(compareRuns(results));
  for (const title of [
    'Upload needed to reach 90',
    'Download needed to reach 90',
    'Total traffic needed to reach 90',
    'Time needed to reach 90',
    'it diverged',
  ]) {
    expect(html).toContain(title);
  }
  expect(html.match(/<svg/g)).toHaveLength(5);
  expect(html).not.toMatch(/<thin>|a <b>|NaN|undefined|<script|src=|href=/);
});

test('results in format 1 are read back whole', () => {
  const text = JSON.stringify({ format: 1, ...results });
  expect(readResults(Buffer.from(text))).toEqual(results);
  // As PowerShell saves what a command prints.
  expect(readResults(Buffer.from(`\ufeff${text}`, 'utf16le'))).toEqual(results);
});

test('results that name no window had one of 5', () => {
  const windowOf = (window) => readResults(Buffer.from(JSON.stringify({ ...results, window }))).window;
  expect([undefined, 2].map(windowOf)).toEqual([5, 2]);
});

test.each([
  ['round,accuracy', 'not valid JSON'],
  ['{"data":"mnist"}', 'not the result.json'],
  ['{"format":2,"runs":[]}', 'update Tabflock'],
  [JSON.stringify({ ...results, target: 90 }), 'target'],
])('%s is refused', (text, message) => {
  expect(() => readResults(Buffer.from(text))).toThrow(message);
});
