// What the rows, columns and cells of an ordinary table mean.

import { Random } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { csvOf } from '../../../../../tests/support/own-files.ts';
import { read, readTwice, valuesIn } from '../../testing/read.ts';
import { encodeInput } from '../encode-input.ts';

const DEPTHS = [4.5, 7.1, 5.2, 9.9, 6.4, 8.3, 3.8, 7.7, 5.9, 6.1, 8.8, 4.1];
const cycled = (cells, length = 12) => Array.from({ length }, (_, row) => cells[row % cells.length]);
const wet = (row) => (row % 5 < 2 ? 'yes' : 'no');
const tsv = (rows) => csvOf(rows, '\t');
const rowsOf = (name, cells) => [
  [name, 'depth', 'wet'],
  ...cycled(cells, Math.max(12, cells.length)).map((cell, row) => [cell, DEPTHS[row % 12], wet(row)]),
];
const withColumn = (name, cells, reading) =>
  readTwice({ 'a.tsv': tsv(rowsOf(name, cells)) }, { label: 'wet', ...reading });
const notesOf = ({ notes }) => notes.join('\n');
const day = (text) => Date.parse(text) / 86_400_000;

describe('rows that are not examples', () => {
  const shops = DEPTHS.map((depth, row) => [`s${row}`, Math.round(10 * depth), 100 + 37 * ((row * 5) % 12)]);
  const sum = (rows, column) => rows.reduce((total, cells) => total + cells[column], 0);
  const total = (name, rows = shops) => [name, sum(rows, 1), sum(rows, 2)];
  const head = ['shop', 'staff', 'sales'];
  const readRows = (rows, read) =>
    readTwice({ 'a.csv': csvOf(rows) }, { label: 'sales', task: 'regression', read });

  test.each([
    ['a total', [head, ...shops, total('Total')]],
    ['a total in German, at the top', [head, total('Summe'), ...shops]],
    ['a total without a name', [head, ...shops, total('')]],
    [
      'subtotals',
      [
        head,
        ...shops.slice(0, 6),
        total('Subtotal', shops.slice(0, 6)),
        ...shops.slice(6),
        total('Subtotal', shops.slice(6)),
        total('Grand total'),
      ],
    ],
    ['a total at the top that is named after the country', [head, total('Kenya'), ...shops]],
    [
      'subtotals that are named after their groups',
      [
        head,
        ...shops.slice(0, 6),
        total('north', shops.slice(0, 6)),
        ...shops.slice(6),
        total('south', shops.slice(6)),
      ],
    ],
    [
      'a mean without a name, below a blank row',
      [head, ...shops, [], ['', sum(shops, 1) / 12, sum(shops, 2) / 12]],
    ],
    ['tax below a total', [head, ...shops, total('Subtotal'), ['VAT 20%', '', 728]]],
    ['a mean', [head, ...shops, ['Average', sum(shops, 1) / 12, sum(shops, 2) / 12]]],
    ['units', [head, ['', 'people', 'EUR'], ...shops]],
    ['a footer', [head, ...shops, ['Source: the annual report']]],
    ['a padded footer', [head, ...shops, ['* provisional figures', '', '']]],
  ])('%s is skipped, with a note', async (_, rows) => {
    const [found, clean] = [await readRows(rows), await readRows([head, ...shops])];
    expect(found.schema).toEqual(clean.schema);
    expect(found.train).toEqual(clean.train);
    expect(notesOf(found)).toMatch(/a\.csv, row \d+ was skipped as/);
  });

  test('keepRows keeps them', async () => {
    expect((await readRows([head, ...shops, total('Total')], { keepRows: true })).train.labels).toHaveLength(
      13,
    );
  });

  test('"total" may be a value', async () => {
    const { train } = await withColumn('operation', ['total hip', 'partial hip', 'total knee']);
    expect(train.labels).toHaveLength(12);
  });

  test('neither a row without a label nor a wild value moves the scaling', async () => {
    const clean = await withColumn('size', DEPTHS);
    const unlabelled = await readTwice(
      { 'a.tsv': tsv([...rowsOf('size', DEPTHS), [12, 12, '']]) },
      { label: 'wet' },
    );
    expect(unlabelled.schema).toEqual(clean.schema);
    const wild = await withColumn('size', [...DEPTHS, 7100]);
    expect(wild.schema.columns[0]).toEqual(clean.schema.columns[0]);
    expect(notesOf(wild)).toContain('"7100" is over 10 standard deviations');
  });

  test('a long tail is not wild', async () => {
    const { schema } = await withColumn(
      'income',
      Array.from({ length: 20 }, (_, row) => 2 ** ((row + 5) % 20)),
    );
    expect(schema.columns[0].spread).toBe(120_000);
  });
});

describe('columns that are not features', () => {
  const shuffled = new Random(3).shuffle(Array.from({ length: 40 }, (_, row) => row));
  test.each([
    ['', shuffled.map((row) => 7 * row), 'ignored'],
    ['Unnamed: 0', shuffled, 'ignored'],
    ['anything', shuffled, 'ignored'],
    ['', shuffled.map((row) => `car ${row}`), 'ignored'],
    ['Subject No.', [101, 101, 245, 245, 388], 'ignored'],
    ['ref', shuffled.map((_, row) => 88_000 + 13 * row), 'ignored'],
    ['Postcode', [10_115, 80_331, 20_095], 'category'],
    ['district', ['01067', '04109', '10115'], 'category'],
    ['height', shuffled.map((_, row) => 150 + row), 'number'],
    ['level', shuffled.map((_, row) => `${150 + row},5`), 'number'],
    ['year', shuffled.map((row) => 1980 + row), 'number'],
  ])('"%s" with %j is %s', async (name, cells, type) => {
    expect((await withColumn(name, cells)).schema.columns[0].type).toBe(type);
  });

  test.each([
    ['a copy of the label', cycled([1, 1, 0, 0, 0], 60)],
    [
      'a measure that parts the classes',
      Array.from({ length: 60 }, (_, row) => row / 100 + (wet(row) === 'yes' ? 5 : 0)),
    ],
    [
      'a date that only one class has',
      Array.from({ length: 60 }, (_, row) => (wet(row) === 'yes' ? `2024-03-${10 + (row % 19)}` : '')),
    ],
  ])('%s is warned of', async (_, cells) => {
    const notes = notesOf(await withColumn('later', cells));
    expect(notes).toContain('"later" alone gives the label away');
    expect(notes).not.toContain('"depth" alone');
  });
});

describe('numbers as people write them', () => {
  test.each([
    [
      ['>90', '45', '<5', '≥ 60', '72'],
      [90, 45, 5, 60, 72],
    ],
    [
      ['61 kg', '82kg', '70.5 KG', '66'],
      [61, 82, 70.5, 66],
    ],
    [
      ['None', '3', '#DIV/0!', '5', '-inf', '8', '#VALUE!'],
      [null, 3, null, 5, null, 8, null],
    ],
    [
      ['(12.50)', '30', '5.25-', '−7'],
      [-12.5, 30, -5.25, -7],
    ],
    [
      ['($120.50)', '$30.00', '$ -', '-$75'],
      [-120.5, 30, 0, -75],
    ],
    [
      ['55%', '60', '48 %', '41'],
      [55, 60, 48, 41],
    ],
    [
      ['55%', '0.6', '48%', '0.41'],
      [0.55, 0.6, 0.48, 0.41],
    ],
    [
      ['refused', '12', '31', 'refused', '17', '25', '44'],
      [null, 12, 31, null, 17, 25, 44],
    ],
    [
      ['08:30', '2:15 PM', '23:45:00', '12:00 am'],
      [8.5, 14.25, 23.75, 0],
    ],
    [['2024-03', 'Apr 2024', '05/2024'], ['2024-03-01', '2024-04-01', '2024-05-01'].map(day)],
    [['2024-03-25', '45400', '2024-01-31'], ['2024-03-25', '2024-04-18', '2024-01-31'].map(day)],
  ])('%j is %j', async (cells, values) => {
    expect(valuesIn(await withColumn('reading', cells), 'reading')).toEqual(cycled(values));
  });

  test("a column that is named as a date may hold only a spreadsheet's numbers", async () => {
    expect(valuesIn(await withColumn('visit date', [45_292, 45_400]), 'visit date')).toEqual(
      cycled(['2024-01-01', '2024-04-18'].map(day)),
    );
  });

  test('nobody is born in the future, unless latestYear says so', async () => {
    const cells = ['25.03.55', '14.07.02'];
    expect(valuesIn(await withColumn('DOB', cells), 'DOB')).toEqual(
      cycled(['1955-03-25', '2002-07-14'].map(day)),
    );
    expect(valuesIn(await withColumn('DOB', cells, { read: { latestYear: 2060 } }), 'DOB')[0]).toBe(
      day('2055-03-25'),
    );
  });

  test('currencies are never put on one scale', async () => {
    const mixed = await withColumn('price', ['$10', '¥1500', '€9', '$12']);
    expect(mixed.schema.columns[0].type).toBe('ignored');
    expect(notesOf(mixed)).toContain('mixes the units "$", "¥", "€"');
    const stray = [...Array.from({ length: 40 }, (_, row) => `$${10 + (row % 9)}`), '€9'];
    await expect(withColumn('price', stray)).rejects.toThrow(
      'row 42, column "price": "€9" is in "€", and other cells are in "$"',
    );
  });

  test('a code is noticed, and can be declared for all columns or for one', async () => {
    const cells = [61, 82, '-999.0', 90, 58, 75];
    expect(notesOf(await withColumn('weight', cells))).toContain(
      '"-999.0" looks like a code for a missing value',
    );
    expect(notesOf(await withColumn('weight', [61, 82, 99, 104, 58]))).not.toContain('code');
    for (const missing of [['-999'], { Weight: ['-999'] }]) {
      const declared = await withColumn('weight', cells, { missing });
      expect(valuesIn(declared, 'weight')).toEqual(cycled([61, 82, null, 90, 58, 75]));
      expect([...encodeInput(declared.schema, ['-999', '', ''])]).toEqual([0, 1, 0, 1]);
    }
    await expect(withColumn('weight', cells, { missing: { wieght: ['0'] } })).rejects.toThrow(
      'no column "wieght"',
    );
  });
});

describe('what may mislead gets a note', () => {
  test.each([
    ['left', ['2024-03-25', '2024-04-18', '9999-12-31', '2024-01-31'], '"9999-12-31" looks like a code'],
    ['heat', ['270K', '310K'], 'is read as thousands'],
    ['power', ['5 mW', '7 MW'], 'mixes the units "mW", "MW"'],
    ['region', ['north', '', '', '', 'south', '', '', '', 'east', '', '', ''], 'fill it down'],
    ['seen', [45_292, 45_400], 'numbers for dates'],
    ['odometer', DEPTHS.map((depth, row) => 20_000 + 900 * row + 10 * depth), 'may hold record numbers'],
  ])('%s: %j', async (name, cells, note) => {
    expect(notesOf(await withColumn(name, cells))).toContain(note);
  });

  test('a code among the classes', async () => {
    expect(notesOf(await withColumn('grade', [1, 2, -999], { label: 'grade' }))).toContain(
      'has the class "-999"',
    );
  });
});

test.each([
  ['a.tsv', 'said\tn\ty\n"Hi" she said\t1\tno\n"Well\t5\tyes\nso"\t2\tno\n'],
  ['a.csv', 'ward,n,y\neast,1,no\n",5,yes\n",2,no\n'],
])('stray quotes in %s swallow no row', async (name, contents) => {
  expect(valuesIn(await read({ [name]: contents }, { label: 'y' }), 'n')).toEqual([1, 5, 2]);
});

test('a column of train and test splits the rows, and is no feature', async () => {
  const { schema, train, test } = await withColumn('split', ['train', 'train', 'test']);
  expect([schema.columns[0].type, train.labels.length, test.labels.length]).toEqual(['ignored', 8, 4]);
});

test('minutes stay minutes beside hours, and sales to date are no dates', async () => {
  expect(valuesIn(await withColumn('race', ['45:00', '1:15:00']), 'race')).toEqual(cycled([0.75, 1.25]));
  expect((await withColumn('sales_to_date', [30_482.86, 41_000.5])).schema.columns[0].type).toBe('number');
});

test('M and Male are one value', async () => {
  expect(valuesIn(await withColumn('sex', ['M', 'Male', 'F', 'female']), 'sex')).toEqual(
    cycled(['Male', 'Male', 'female', 'female']),
  );
});

describe('values', () => {
  test.each([
    [
      ['+', '-'],
      ['+', '-'],
    ],
    [
      ['EU', 'NA', 'AS'],
      ['EU', 'NA', 'AS'],
    ],
    [
      ['red', 'NA', 'blue'],
      ['red', null, 'blue'],
    ],
    [
      ['✓', ''],
      ['✓', '(blank)'],
    ],
    [
      ['AA', 'Aa', 'aa'],
      ['AA', 'Aa', 'aa'],
    ],
    [
      ['yes', 'Y', 'true', 'no', 'N.', 'FALSE'],
      ['yes', 'yes', 'yes', 'no', 'no', 'no'],
    ],
    [
      ['north', 'North.', 'south'],
      ['north', 'north', 'south'],
    ],
    [
      ['M', 'F', 'T'],
      ['M', 'F', 'T'],
    ],
  ])('%j are %j, in a feature and in a label', async (cells, values) => {
    expect(valuesIn(await withColumn('kind', cells), 'kind')).toEqual(cycled(values));
    expect(valuesIn(await withColumn('kind', cells, { label: 'kind' }), 'kind')).toEqual(
      cycled(values).filter(Boolean),
    );
  });

  test('notMissing and matchCase overrule the guess', async () => {
    expect(notesOf(await withColumn('kind', ['red', 'NA', 'blue'], { label: 'kind' }))).toMatch(
      /"NA" means that there is no label.*data\.classes/,
    );
    const cells = ['red', 'NA', 'Red'];
    expect(
      valuesIn(await withColumn('kind', cells, { read: { notMissing: ['NA'], matchCase: true } }), 'kind'),
    ).toEqual(cycled(cells));
  });

  test('a label of many whole numbers, and a class of one, get a note', async () => {
    expect(
      notesOf(
        await withColumn(
          'ward',
          Array.from({ length: 50 }, (_, row) => row % 25),
          { label: 'ward' },
        ),
      ),
    ).toContain('data.task');
    expect(
      notesOf(await withColumn('kind', [...cycled(['cat', 'dog']), 'dgo'], { label: 'kind' })),
    ).toContain('only one example of "dgo"');
  });
});

describe('text', () => {
  const reviews = ['kettle', 'lamp', 'chair', 'desk', 'radio', 'oven'].flatMap((thing) => [
    `I love this ${thing} very much`,
    `Never buy this awful ${thing} again`,
  ]);

  test('is hashed, so that the schema holds none of its words', async () => {
    const { schema, train } = await withColumn('review', reviews);
    expect(schema.columns[0]).toEqual({ name: 'review', type: 'text', buckets: 2048 });
    expect(encodeInput(schema, ['i LOVE this kettle, very much!', DEPTHS[0].toString(), ''])).toEqual(
      train.features.slice(0, 2050),
    );
  });

  test('keeps its encoding, which stored runs and exports depend on', () => {
    const schema = {
      kind: 'table',
      columns: [
        { name: 't', type: 'text', buckets: 16 },
        { name: 'y', type: 'target', mean: 0, spread: 1 },
      ],
    };
    expect(
      [...encodeInput(schema, ['Top up 猫', ''])].map((value) => Number(value.toFixed(2))),
    ).toMatchInlineSnapshot(`
      [
        0,
        -2,
        1,
        0,
        1.41,
        0,
        0,
        1.41,
        0,
        -1,
        1,
        1,
        1,
        0,
        -1.41,
        1,
      ]
    `);
  });

  test('is not made of names, or of remarks that few rows have', async () => {
    expect((await withColumn('Name', reviews)).schema.columns[0].type).toBe('ignored');
    expect(
      (await withColumn('remark', [...reviews.slice(0, 4), ...Array(12).fill('')])).schema.columns[0].type,
    ).toBe('ignored');
  });
});

test('a table without features says why each column was ignored', async () => {
  await expect(read({ 'a.csv': 'id,site,y\n1,a,0\n2,a,1\n' }, { label: 'y' })).rejects.toThrow(
    'no column to learn from; "id" looks like an id; "site" has one value',
  );
});
