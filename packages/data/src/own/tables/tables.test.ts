import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { csvOf, patients, xlsxOf, zipOf } from '../../../../../tests/support/own-files.ts';
import { read } from '../../testing/read.ts';
import { encodeInput } from '../encode-input.ts';
import { readOwnFiles } from '../read-own-files.ts';

const ROWS = [
  ['town', 'cost', 'seen', 'paid'],
  ['Zürich', '1234.5', '2024-03-25', 'yes'],
  ['Œuvre', '234.5', '2024-03-05', 'no'],
  ['', '', '', 'no'],
];
const CLEAN = csvOf(ROWS);
const clean = await read({ 'a.csv': CLEAN }, { label: 'paid' });
const { schema } = clean;
const swap = (...pairs) => pairs.reduce((text, [from, to]) => text.replaceAll(from, to), CLEAN);
const SEMICOLONS = [',', ';'];

test('numbers and dates are scaled with a flag for missing, and categories are one-hot', () => {
  expect(schema.columns).toEqual([
    { name: 'town', type: 'category', categories: ['Œuvre', 'Zürich'] },
    { name: 'cost', type: 'number', mean: 730, spread: 500 },
    { name: 'seen', type: 'date', mean: 19_797, spread: 10 },
    { name: 'paid', type: 'class', classes: ['no', 'yes'].map((name) => ({ name, values: [name] })) },
  ]);
  expect(clean.train.features).toEqual(
    Float32Array.of(0, 1, 1.009, 0, 1, 0, 1, 0, -0.991, 0, -1, 0, 0, 0, 0, 1, 0, 1),
  );
  expect([...clean.train.labels]).toEqual([1, 0, 0]);
  expect(encodeInput(schema, ROWS[1])).toEqual(clean.train.features.slice(0, 6));
});

test.each(
  Object.entries({
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${csvOf(ROWS, '\t')}`, 'utf16le'),
    'Windows-1252': Buffer.from(swap(['Œ', '\x8c']), 'latin1'),
    'decomposed accents': CLEAN.normalize('NFD'),
    'old Mac line endings and blank rows': swap(['\n', '\r\r,,,\r']),
    'decimal commas': swap(SEMICOLONS, ['.5', ',5']),
    'points for thousands': swap(SEMICOLONS, ['.5', ',5'], ['1234', '1.234']),
    'commas for thousands': swap(['1234.5', '"1,234.50"']),
    'spaces for thousands, and a currency': swap(['1234.5', '1\u202f234.5 €'], [',234', ',€234']),
    'a title': `Costs, by town\nFirst quarter,,,\n\n${CLEAN}`,
    'a line that names the separator': `sep=|\n${csvOf(ROWS, '|')}`,
    'wide digits': swap(['1234.5', '１２３４．５']),
    'no header': csvOf(ROWS.slice(1)),
    'a header again': csvOf([...ROWS.slice(0, 2), ROWS[0], ...ROWS.slice(2)]),
    'columns in another order': csvOf(ROWS.map((row) => row.toReversed())),
    'a further column, and empty ones': csvOf(ROWS.map((row, index) => [index || 'line', ...row, '', ''])),
    'other cases and spaces': swap(
      ['town', ' To_wn '],
      ['Zürich', 'zürich '],
      ['yes', ' Yes'],
      [',no', ', "NO"'],
    ),
    'other marks for missing': swap([',,,no', 'NA,?,n/a,no']),
    'the day first': swap(['2024-03-25', '25/03/2024'], ['2024-03-05', '5/3/24']),
    'the month first': swap(['2024-03-25', '3/25/2024 12:00 AM'], ['2024-03-05', '3/5/2024']),
    'named months and times': swap(['2024-03-25', '25-Mar-24'], ['2024-03-05', '2024-03-05T01:00:00+01:00']),
    'a workbook': xlsxOf({
      Empty: [],
      Costs: [
        ['Costs'],
        [],
        ...ROWS.map(([town, cost, seen, paid]) => [
          town,
          Number(cost) || cost,
          Date.parse(seen) ? new Date(seen) : seen,
          paid,
        ]),
      ],
    }),
  }),
)('a file with %s gives the same examples', async (_, contents) => {
  expect((await read({ 'b.csv': contents }, { schema })).train).toEqual(clean.train);
});

test('a table may come packed, and counts once beside its own archive', async () => {
  const files = { 'a.csv.gz': gzipSync(CLEAN), 'a.csv': CLEAN };
  expect((await read(files, { schema })).train).toEqual(clean.train);
  expect(
    (await read({ 'all.ZIP': zipOf({ 'in/a.txt': CLEAN, '__MACOSX/in/._a.txt': 'x' }) }, { schema })).train,
  ).toEqual(clean.train);
});

test.each([
  [swap(['Zürich', 'Bern']), 'b.csv, row 2, column "town": "Bern" is not one of the run\'s categories'],
  [
    swap([',,,no', 'Zürich,1,,']),
    'b.csv, row 4, column "paid": there is no label, so the row is left out (1 row)',
  ],
  [swap(['Zürich', ''], ['Œuvre', '?']), 'no values at all for "town"'],
  [swap(['yes', 'no']), 'no example of "yes"'],
  [swap(['1234.5', '99999']), 'row 2, column "cost": "99999" is over 10 standard deviations'],
  [`Costs\n${CLEAN}`, 'row 1 was skipped as a title'],
  [csvOf(ROWS.slice(1)), 'matched by their order'],
  [Buffer.from(CLEAN, 'latin1'), 'read as Windows-1252'],
])('what is decided or left out is noted: %#', async (contents, note) => {
  expect((await read({ 'b.csv': contents }, { schema })).notes.join('\n')).toContain(note);
});

const TWO_SHEETS = xlsxOf({ Notes: [['a', 'b']], Costs: ROWS });

test.each([
  ['row 3, column "cost": "about 200" is not a number', swap([',234.5', ',about 200'])],
  ['row 2, column "paid": "maybe" is not one of the run\'s labels', swap(['yes', 'maybe'])],
  ['row 3, column "seen": "2024-02-30" is not a date', swap(['03-05', '02-30'])],
  ['row 3: it has 5 cells, and the table has 4', swap([',234.5', ',234,5'])],
  ['row 5: it has 1 cell', `${CLEAN}Bern\n`],
  ['row 2: a quote is not closed', swap(['Zürich', '"Zürich'])],
  ['has no column "cost"; its other columns are "price"', swap(['cost', 'price'])],
  ['two columns named "Town"', swap(['cost', 'Town'])],
  ['has 3 columns, and 4 are expected', csvOf(ROWS.slice(1).map((row) => row.slice(1)))],
  ['line 5 is not valid UTF-8', Buffer.concat([Buffer.from(CLEAN), Buffer.of(0xe9)])],
  ['is empty', '\n'],
  ['a header, but no rows', csvOf(ROWS.slice(0, 1))],
  ['is not text', Buffer.of(1, 2, 0, 0, 3)],
  ['old Excel file', Buffer.of(0xd0, 0xcf, 0x11, 0xe0)],
  ['the sheets "Notes", "Costs"', TWO_SHEETS],
])('a fault is named with its place: %s', async (message, contents) => {
  const error = await read({ 'b.csv': contents }, { schema }).catch((thrown) => thrown);
  expect(error.message).toMatch(/^b\.csv/);
  expect(error.message).toContain(message);
});

describe('what has two readings', () => {
  const costIn = async (contents, options) =>
    (await read({ 'b.csv': contents }, { schema, read: options })).train.features[2] * 500 + 730;

  test('is refused until it is settled', async () => {
    const contents = swap(SEMICOLONS, ['1234.5', '1.234'], ['234.5', '234']);
    await expect(costIn(contents)).rejects.toThrow(
      'row 2, column "cost": "1.234" could have a decimal mark or a thousands separator',
    );
    expect(await costIn(contents, { decimal: 'comma' })).toBeCloseTo(1234, 3);
    expect(await costIn(contents, { decimal: 'point' })).toBeCloseTo(1.234, 3);
    expect(await costIn(swap(['cost', 'price']), { byOrder: true })).toBeCloseTo(1234.5, 3);
    expect(await costIn(TWO_SHEETS, { sheet: 'costs' })).toBeCloseTo(1234.5, 3);
  });

  test('holds for dates too', async () => {
    const files = { 'b.csv': swap(['2024-03-25', '03/04/2024'], ['2024-03-05', '']) };
    await expect(read(files, { schema })).rejects.toThrow('may have the day or the month first');
    expect((await read(files, { schema, read: { dateOrder: 'dmy' } })).train.features[4]).toBeCloseTo(1.9, 5);
  });
});

describe('a first schema', () => {
  const files = { 'a.csv': csvOf(patients(60)), 'b.csv': csvOf(patients(40, 2).slice(1)) };
  const typesOf = (data) => data.schema.columns.map(({ type }) => type).join();

  test('ignores ids, takes hints, and partitions by file or by column', async () => {
    const data = await read(files, {
      label: '6',
      classes: { well: ['0'], ill: ['1', '2'] },
      columns: { Weight: 'ignored' },
    });
    expect(typesOf(data)).toBe('ignored,number,category,category,ignored,class');
    expect(data.train.classes).toEqual(['well', 'ill']);
    expect(data.owners.names).toEqual(['a.csv', 'b.csv']);
    expect((await read(files, { label: 'stage', owner: 'ward' })).owners.names.toSorted()).toEqual([
      'east',
      'north',
      'south',
    ]);
  });

  test('predicts an amount by regression', async () => {
    const { train } = await read(files, { label: 'weight' });
    expect(train.classes).toEqual([]);
    expect(Math.hypot(...train.labels) / 10).toBeCloseTo(1, 1);
    expect(typesOf(await read(files, { label: 'stage', task: 'regression' }))).toMatch(/target$/);
  });

  test('does not take a column of numbers with one stray word for categories', async () => {
    const rows = patients(60).map((row, index) => (index === 7 ? row.with(1, 'old') : row));
    await expect(read({ 'a.csv': csvOf(rows) })).rejects.toThrow(
      'row 8, column "age": "old" is not a number',
    );
  });
});

test('a million rows are read', async () => {
  const body = Array.from({ length: 1000 }, (_, i) => `${i / 4},${i % 7},${i % 2 ? 'a' : 'b'}\n`).join('');
  const { train } = await read({ 'big.csv': `x,y,label\n${body.repeat(1000)}` });
  expect([train.labels.length, train.features.length, train.labels.at(-1)]).toEqual([1e6, 4e6, 0]);
});

test('a file past a limit is refused before it is read, or parsed', async () => {
  const huge = { path: 'huge.csv', size: 5e9, bytes: () => expect.unreachable() };
  await expect(readOwnFiles([huge], {})).rejects.toThrow('huge.csv: 5.00 GB, and the limit is 400 MB');
  await expect(read({ 'long.csv': '1,2\n'.repeat(5_000_002) })).rejects.toThrow('the limit is 5,000,000');
});
