import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { csvOf, xlsxOf, zipOf } from '../../../../../tests/support/own-files.ts';
import { workbookOf } from '../../../../../tests/support/workbooks.ts';
import { read, readTwice, valuesIn } from '../../testing/read.ts';

const HEAD = ['size', 'ward', 'ill'];
const ROWS = Array.from({ length: 12 }, (_, row) => [
  row === 4 ? null : 1.5 * ((row * 5) % 12),
  ['east', 'north', 'south'][row >> 2],
  row % 2 ? 'yes' : 'no',
]);
const records = ROWS.map((cells) => Object.fromEntries(HEAD.map((name, index) => [name, cells[index]])));
const columns = HEAD.map((name, index) => ({ name, data: ROWS.map((cells) => cells[index]) }));
const filled = (mark) => ROWS.map((cells) => cells.map((cell) => cell ?? mark));
const lines = records.map((record) => JSON.stringify(record)).join('\n');
const clean = await read({ 'a.csv': csvOf([HEAD, ...ROWS]) }, { label: 'ill' });

test.each([
  ['a.parquet', new Uint8Array(parquetWriteBuffer({ columnData: columns }))],
  ['a.jsonl', lines.replace('null', 'NaN')],
  ['a.ndjson.gz', gzipSync(lines)],
  ['records.json', JSON.stringify(records, null, 2)],
  ['wrapped.json', JSON.stringify({ count: 12, data: records })],
  ['split.json', JSON.stringify({ columns: HEAD, data: ROWS })],
  ['columns.json', JSON.stringify(Object.fromEntries(columns.map(({ name, data }) => [name, { ...data }])))],
  [
    'a.arff',
    `% made up\n@RELATION a\n@attribute size numeric\n@attribute 'ward' {east,north,south}\n@attribute ill {no,yes}\n@data\n${csvOf(filled('?'))}`,
  ],
  ['aligned.txt', csvOf([HEAD, ...filled('NA')], '   ')],
  [
    'r.txt',
    csvOf(
      [HEAD.map((name) => `"${name}"`), ...filled('NA').map((cells, row) => [`"${row + 1}"`, ...cells])],
      ' ',
    ),
  ],
  ['r.csv', csvOf([['""', ...HEAD], ...filled('NA').map((cells, row) => [`"${row + 1}"`, ...cells])])],
  ['numpy.dat', `# ${HEAD.join(' ')}\n${csvOf(filled('nan'), ' ')}`],
  ['numpy.csv', `# ${csvOf([HEAD, ...filled('nan')])}`],
  ['two-headers.xlsx', xlsxOf({ one: [['Patient', '', 'Outcome'], HEAD, ...ROWS] })],
])('%s gives the examples that a CSV file does', async (name, contents) => {
  expect((await readTwice({ [name]: contents }, { label: 'ill' })).train).toEqual(clean.train);
});

test.each([
  ['a.ods', zipOf({ 'content.xml': '<x/>' }), /OpenDocument.*save it as xlsx or CSV/],
  ['a.sav', '$FL2\0\0', /SPSS.*CSV/],
  ['renamed.csv', '%PDF-1.7\n', /PDF/],
  ['a.xls', '<html><table>', /HTML/],
  ['a.json', '{"a": 1}', /holds no single table/],
  ['a.jsonl', `${lines}\n{"size": `, /a\.jsonl, row 13/],
  ['a.parquet', 'PAR1\x15\0cut short', /a\.parquet/],
])('%s is named', async (name, contents, message) => {
  await expect(read({ [name]: contents }, { label: 'ill' })).rejects.toThrow(message);
});

describe('a workbook', () => {
  const cell = (value, place) =>
    value === null
      ? ''
      : value.formula
        ? `<c r="${place}"><f>${value.formula}</f></c>`
        : `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
  const sheet = (rows) =>
    rows
      .map(
        (cells, row) =>
          `<row r="${row + 1}">${cells.map((value, column) => cell(value, 'ABCD'[column] + (row + 1))).join('')}</row>`,
      )
      .join('');

  test('gives each cell of a merged range its value', async () => {
    const rows = ROWS.map((cells, row) => cells.with(1, row % 4 ? null : cells[1]));
    const after =
      '<mergeCells><mergeCell ref="B2:B5"/><mergeCell ref="B6:B9"/><mergeCell ref="B10:B13"/></mergeCells>';
    const found = await read(
      { 'a.xlsx': workbookOf({ one: sheet([HEAD, ...rows]) }, { after }) },
      { label: 'ill' },
    );
    expect(valuesIn(found, 'ward')).toEqual(valuesIn(clean, 'ward'));
  });

  test('has its hidden sheets skipped', async () => {
    const office = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
    const parts = {
      'xl/workbook.xml': `<workbook xmlns:r="${office}"><sheets><sheet name="lists" state="hidden" r:id="r0"/><sheet name="data" r:id="r1"/></sheets></workbook>`,
    };
    const file = workbookOf(
      {
        lists: sheet([
          ['a', 'b'],
          [1, 2],
        ]),
        data: sheet([HEAD, ...ROWS]),
      },
      { parts },
    );
    expect((await read({ 'a.xlsx': file }, { label: 'ill' })).train).toEqual(clean.train);
  });

  test('says that its formulas were never calculated', async () => {
    const rows = [[...HEAD, 'twice'], ...ROWS.map((cells) => [...cells, { formula: 'A2*2' }])];
    const { notes } = await read({ 'a.xlsx': workbookOf({ one: sheet(rows) }) }, { label: 'ill' });
    expect(notes[0]).toContain('"twice", has 12 formulas that were never calculated');
  });
});
