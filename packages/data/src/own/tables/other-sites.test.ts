// A participant's table, read by a schema that came from another's.

import { templateOf } from '@tabflock/core';
import { expect, test } from 'vitest';
import { csvOf } from '../../../../../tests/support/own-files.ts';
import { read, valuesIn } from '../../testing/read.ts';

const HEAD = ['mass', 'share', 'fee ($)', 'ward', 'smoker', 'ill'];
const ROWS = Array.from({ length: 12 }, (_, row) => [
  60 + 3 * row,
  40 + ((row * 7) % 25),
  300 + 20 * ((row * 5) % 12),
  ['east', 'north', 'south'][row % 3],
  row % 4 ? 'no' : 'yes',
  row % 2 ? 'yes' : 'no',
]);
const sample = await read({ 'sample.csv': csvOf([HEAD, ...ROWS]) }, { label: 'ill' });
const { schema } = sample;

const changed = (column, change) => ROWS.map((cells, row) => cells.with(column, change(cells[column], row)));
const site = (rows, options, head = HEAD) =>
  read({ 'site.csv': csvOf([head, ...rows]) }, { schema, read: options });

test.each([
  [
    'a larger scale',
    changed(0, (kg) => kg * 1.5),
    /"mass" averages 115, which is 4 spreads from the run's mean of 77/,
  ],
  ['tonnes', changed(0, (kg) => kg / 1000), /"mass" averages 0.0765/],
  ['a code', changed(0, (kg, row) => (row < 3 ? -99 : kg)), /"-99" looks like a code for a missing value/],
])('%s gets a note', async (_, rows, note) => {
  expect((await site(rows)).notes).toEqual([expect.stringMatching(note)]);
});

test('a column that would be mostly clipped is refused until it is confirmed', async () => {
  const grams = changed(0, (kg) => kg * 1000);
  await expect(site(grams)).rejects.toThrow(/"mass" averages 76500.*acceptUnusual/s);
  expect((await site(grams, { acceptUnusual: true })).train.labels).toHaveLength(12);
});

test.each([
  ['percent signs', changed(1, (share) => `${share}%`)],
  ['Y and N', changed(4, (smoker) => smoker[0].toUpperCase())],
  ['true and false', changed(5, (ill) => ill === 'yes')],
  ['mapped labels', changed(5, (ill) => Number(ill === 'yes')), { mapLabels: { 0: 'no', 1: 'yes' } }],
  [
    'mapped values',
    changed(3, (ward) => ward.replace('east', 'Ost')),
    { mapValues: { ward: { ost: 'east' } } },
  ],
  ['a label that is left out', [...ROWS, [1e6, 1, 1, 'west', 'no', 'unsure']], { leaveOut: ['unsure'] }],
  [
    'faulty rows that are left out',
    [['heavy', 50, 400, 'east', 'no', 'no'], ...ROWS, [1, 2]],
    { skipFaulty: true },
  ],
  [
    'mapped columns',
    ROWS,
    { mapColumns: { Gewicht: 'mass', krank: 'ill' } },
    HEAD.with(0, 'Gewicht').with(5, 'krank'),
  ],
  [
    'swapped names',
    ROWS,
    { mapColumns: { share: 'mass', mass: 'share' } },
    HEAD.with(0, 'share').with(1, 'mass'),
  ],
])('%s give the same examples', async (_, rows, options, head) => {
  expect((await site(rows, options, head)).train).toEqual(sample.train);
});

test('a column that a site lacks can be declared absent, but not the label', async () => {
  const [head, ...rows] = [HEAD, ...ROWS].map((cells) => cells.slice(1));
  await expect(site(rows, {}, head)).rejects.toThrow('an empty column will do');
  expect(valuesIn(await site(rows, { absent: ['mass'] }, head), 'mass')).toEqual(Array(12).fill(null));
  await expect(site(ROWS, { absent: ['ill'] }, HEAD.with(5, 'x'))).rejects.toThrow('has no column "ill"');
});

test('all faults come at once, with what a form needs to settle them', async () => {
  const rows = ROWS.with(1, ['heavy', 50, 400, 'west', 'no', 'no']).with(4, [
    70,
    'lots',
    400,
    'east',
    'no',
    'maybe',
  ]);
  const error = await site([...rows, [1, 2]], {}, HEAD.with(2, 'fee (€)')).catch((thrown) => thrown);
  expect(error.message.split('\n').slice(0, 6)).toEqual([
    'the data has 5 faults:',
    expect.stringContaining('row 14: it has 2 cells'),
    '- site.csv has no column "fee ($)"; its other columns are "fee (€)"',
    '- site.csv, row 3, column "mass": "heavy" is not a number',
    '- site.csv, row 6, column "share": "lots" is not a number',
    `- site.csv, row 6, column "ill": "maybe" is not one of the run's labels, which are "no", "yes"`,
  ]);
  expect(error.questions).toEqual({
    lacking: ['fee ($)'],
    spare: ['fee (€)'],
    labels: ['maybe'],
    values: [['ward', 'west']],
  });
});

test('a setting that fits nothing is reported', async () => {
  await expect(site(ROWS, { mapColumns: { Masse: 'mass' } })).rejects.toThrow('no column "Masse"');
  await expect(site(ROWS, { classLevel: 1 })).rejects.toThrow('has no effect on a table');
  expect((await site(ROWS, { leaveOut: ['unsure'] })).notes).toEqual([
    expect.stringContaining('"unsure", which the files do not have'),
  ]);
});

test('a template holds no formula, and reads back once it is filled in', async () => {
  const odd = await read(
    {
      'a.csv': csvOf([
        ['=1+1', '"a ""b"", c"', 'id', 'y'],
        ...ROWS.map(([mass, share], row) => [mass, share, row, row % 2]),
      ]),
    },
    { label: 'y' },
  );
  const template = templateOf(odd.schema);
  expect(template).toBe('\ufeff"\'=1+1","a ""b"", c","y"\r\n');
  const filled = template + csvOf(ROWS.map(([mass, share], row) => [mass, share, row % 2]));
  expect((await read({ 'b.csv': filled }, { schema: odd.schema })).train).toEqual(odd.train);
});

test("a release's source is read literally", async () => {
  const total = [918, 624, 4920, 'total', 'no', 'no'];
  const files = {
    'd/train.csv': csvOf([HEAD, ...ROWS, total]),
    'd/test.csv': csvOf([HEAD, ...changed(4, (smoker) => smoker[0])]),
  };
  const literal = await read(files, { schema, literal: true });
  expect([literal.train.labels.length, literal.test]).toEqual([25, undefined]);
  expect(valuesIn(literal, 'smoker').slice(0, 12)).toEqual(Array(12).fill(null));
});
