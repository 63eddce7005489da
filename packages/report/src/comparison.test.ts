import { expect, test } from 'vitest';
import { compareRuns } from './comparison.ts';
import { barPlots, describeGoal } from './figures.ts';
import { htmlReport } from './html-report.ts';
import { readResults } from './read-results.ts';
import { savingTable } from './saving-table.ts';
import { settingRows } from './settings.ts';
import { stalenessPlot } from './staleness.ts';
import { svgFiles } from './svg-files.ts';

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

/** `starts` holds, for each variant and seed, the round in which it reaches the target. */
function raced(starts, baseline) {
  const runs = Object.entries(starts).flatMap(([variant, rounds]) =>
    rounds.map((from, index) => run(variant, index + 1, from)),
  );
  for (const { rounds } of runs) rounds[0].accuracy = 0.1;
  return compareRuns({ ...results, window: 1, baseline, runs, failures: [] });
}

test('a saving is the median of the ratios of single seeds, and not the ratio of the medians', () => {
  const comparison = raced({ base: [4, 8, 18], other: [2, 16, 6] });
  expect(comparison.variants[1].saving.bytesUp).toEqual({ median: 2, min: 0.5, max: 3, ratios: [2, 0.5, 3] });
  expect(savingTable(comparison).rows[2]).toEqual(['other', ...Array(3).fill('2.00× (0.50–3.00)')]);
  const [base, other] = raced({ base: [4, 8, 18], other: [2, 16, 6] }, 'other').variants;
  expect([base.saving.bytesUp.median, other.saving]).toEqual([0.5, null]);
});

test('each direction has its own saving, over the whole run if there is no target', () => {
  const thin = run('thin', 1, 6);
  for (const round of thin.rounds) round.bytesUp = 10;
  const { variants } = compareRuns({
    ...results,
    target: null,
    runs: [run('dense', 1, 3), thin],
    failures: [],
  });
  expect(Object.values(variants[1].saving).map(({ median }) => median)).toEqual([10, 1, 400 / 310]);
});

test.each([
  [[8, 8, 8], [2, 4, 99], '2.00× (0–4.00)', 'other did not reach the target with seed 3'],
  [[8, 8, 8], [99, 99, 99], '0×', 'seeds 1, 2, 3'],
  [[8, 8, 99], [2, 4, 2], '≥ 2.00×', 'base has no cost for seed 3'],
  [[8, 99, 99], [2, 2, 99], 'unknown', 'base has no cost for seeds 2, 3'],
])('a missed target is never dropped: %j against %j saves %s', (base, other, text, note) => {
  const { rows, notes } = savingTable(raced({ base, other }));
  expect(rows[2][1]).toBe(text);
  expect(notes.join()).toContain(note);
});

test('a failed seed saves nothing, and a variant that falls short has no bar', () => {
  const comparison = compareRuns(results);
  expect(comparison.variants[2].saving.bytesTotal.ratios).toEqual([10 / 7, 0]);
  expect(barPlots(comparison)[0].bars.map(({ share }) => share)).toEqual([1, 0.1, null]);
  expect(htmlReport(comparison)).toContain('<i class="missing"></i><b>not reached</b>');
  expect(svgFiles(comparison)['accuracy-by-upload.svg']).toContain('lucky (not reached)');
});

test('shared settings are given once, and each variant lists its changes', () => {
  const runs = [
    ['a', { name: 'fedavg' }, 1],
    ['b', { name: 'stc', density: 0.1 }, 1],
    ['c', { name: 'fedavg' }, 5],
  ].map(([variant, method, epochs]) => ({
    ...run(variant, 4, 6),
    config: { seed: 4, data: { source: '/home/me/digits' }, method, local: { epochs } },
  }));
  const comparison = compareRuns(
    readResults(Buffer.from(JSON.stringify({ ...results, runs, failures: [] }))),
  );
  expect(settingRows(comparison)).toEqual([
    {
      label: 'Shared',
      entries: ['data.source: …/digits', 'method.name: fedavg', 'local.epochs: 1', 'seeds: 4'],
    },
    { label: 'a', entries: ['no changes'] },
    { label: 'b', entries: ['method.name: stc', 'method.density: 0.1'] },
    { label: 'c', entries: ['local.epochs: 5'] },
  ]);
  for (const file of [htmlReport(comparison), svgFiles(comparison)['accuracy-by-bytes.svg']])
    expect(file).toContain('method.density: 0.1');
});

test("a report repeats each variant's notes once", () => {
  const notes = [{ level: 'warning', text: 'The noise will drown the signal.' }];
  const runs = [1, 2].map((seed) => ({ ...run('private', seed, 3), notes }));
  const report = htmlReport(
    compareRuns({ name: 'n', metric: 'accuracy', target: null, window: 1, runs, failures: [] }),
  );
  expect(report.split('private – Warning: The noise will drown the signal.')).toHaveLength(2);
});

test('the plot of staleness has the mean over all downloads of all seeds, and first downloads apart', () => {
  const at = (rounds, downloads, bytes) => ({ rounds, downloads, bytes });
  const runs = [
    { ...run('a', 1, 6), staleness: [at(null, 2, 1800), at(3, 1, 500)] },
    { ...run('a', 2, 6), staleness: [at(1, 2, 100), at(3, 3, 300)] },
  ];
  const [{ note, points }] = stalenessPlot(compareRuns({ ...results, runs, failures: [] })).series;
  expect([note, ...points]).toEqual(['first: 900 B', { x: 1, y: 50 }, { x: 3, y: 200 }]);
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
