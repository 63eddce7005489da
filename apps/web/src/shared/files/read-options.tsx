// The reading options that cannot always be detected, such as the encoding.

import type { DataKind, ReadOptions } from '@tabflock/core';
import { type ReactElement, useId } from 'react';

const ENCODINGS = [
  'windows-1250',
  'windows-1251',
  'windows-1253',
  'windows-1254',
  'macintosh',
  'shift_jis',
  'gbk',
  'euc-kr',
  'ibm866',
];

interface Field {
  key: keyof ReadOptions;
  label: string;
  kinds: DataKind[];
  /** What holds while it is not set. */
  unset?: string;
  /** Without them, it is typed. */
  answers?: Record<string, string>;
  parse?(text: string): unknown;
  show?(read: ReadOptions): string;
}

const flag = (text: string): boolean => text === 'true';
const list = (text: string): string[] =>
  text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
const table: DataKind[] = ['table'];
const both: DataKind[] = ['table', 'images'];

const FIELDS: Field[] = [
  {
    key: 'encoding',
    label: 'Encoding',
    kinds: [...both, 'text'],
    answers: Object.fromEntries(ENCODINGS.map((name) => [name, name])),
  },
  {
    key: 'decimal',
    label: 'Decimal mark',
    kinds: table,
    answers: { point: 'Point, as in 1,234.5', comma: 'Comma, as in 1.234,5' },
  },
  { key: 'dateOrder', label: 'Date order', kinds: table, answers: { dmy: 'Day first', mdy: 'Month first' } },
  {
    key: 'header',
    label: 'First row',
    kinds: table,
    answers: { true: 'Names the columns', false: 'Is data' },
    parse: flag,
  },
  { key: 'byOrder', label: 'Columns', kinds: table, answers: { true: 'By their order' }, parse: flag },
  { key: 'sheet', label: 'Sheet', kinds: table, unset: 'The only one' },
  { key: 'missing', label: 'Missing values', kinds: table, unset: 'Such as -999, n/k', parse: list },
  { key: 'notMissing', label: 'Real values', kinds: table, unset: 'Such as NA', parse: list },
  {
    key: 'latestYear',
    label: 'Latest year',
    kinds: table,
    parse: (text) => (/^\d{4}$/.test(text) ? Number(text) : undefined),
  },
  {
    key: 'keepRows',
    label: 'Totals and copies',
    kinds: table,
    unset: 'Leave out',
    answers: { true: 'Keep as examples' },
    parse: flag,
  },
  {
    key: 'acceptUnusual',
    label: 'Unusual values',
    kinds: table,
    unset: 'Refuse',
    answers: { true: 'Accept' },
    parse: flag,
  },
  {
    key: 'skipFaulty',
    label: 'Faulty examples',
    kinds: both,
    unset: 'Refuse',
    answers: { true: 'Leave out' },
    parse: flag,
  },
  { key: 'matchCase', label: 'Spellings', kinds: both, answers: { true: 'Keep apart' }, parse: flag },
  {
    key: 'mergeSplits',
    label: 'Test files',
    kinds: both,
    unset: 'Test only',
    answers: { true: 'Train too' },
    parse: flag,
  },
  {
    key: 'classLevel',
    label: 'Class folders',
    kinds: both,
    answers: { 1: 'Outermost', 2: 'Second level', 3: 'Third level' },
    parse: Number,
  },
  {
    key: 'mapColumns',
    label: 'Column of classes',
    kinds: ['images'],
    parse: (text) => ({ [text]: 'label' }),
    show: ({ mapColumns = {} }) => Object.keys(mapColumns).join(),
  },
];

/** The reader names a setting by its key and its flag, and the page by its label. */
export const inPageWords = (message: string): string =>
  message
    .replace(/ data\.columns changes its type\.|(?<=in )data\.\w+, or in (?=\w+ \(--)/g, '')
    .replaceAll('header to false (--no-header)', '“First row”')
    .replaceAll('its column in data.label (--label)', 'its column in “Column of classes”')
    .replaceAll(
      /name it in data\.label \(--label\)|map it to "label" in mapColumns \(--map-columns\)/g,
      'name it in “Column of classes”',
    )
    .replace(
      /(\w+) \(--[a-z-]+\)/g,
      (_, key: string) =>
        `“${FIELDS.find((field) => field.key === key && !field.show)?.label ?? 'Match your data'}”`,
    );

interface Props {
  kind: DataKind;
  read: ReadOptions;
  /** Opens it, since an option may fix the error. */
  troubled: boolean;
  onChange(read: ReadOptions): void;
}

export function ReadOptionsForm({ kind, read, troubled, onChange }: Props): ReactElement {
  const id = useId();
  return (
    <details className="read-options" open={troubled || undefined}>
      <summary>How to read it</summary>
      <div className="entry-grid">
        {FIELDS.filter(({ kinds }) => kinds.includes(kind)).map(
          ({ key, label, unset = 'Detect', answers, parse, show }) => {
            const shown = show?.(read) ?? [read[key] ?? []].flat().join(', ');
            const answer = (text: string): void => {
              if (text !== shown)
                onChange({ ...read, [key]: text === '' ? undefined : parse ? parse(text) : text });
            };
            return (
              <div key={key}>
                <label htmlFor={id + key}>{label}</label>
                {answers ? (
                  <select id={id + key} value={shown} onChange={({ target }) => answer(target.value)}>
                    <option value="">{unset}</option>
                    {Object.entries(answers).map(([value, text]) => (
                      <option key={value} value={value}>
                        {text}
                      </option>
                    ))}
                  </select>
                ) : (
                  <input
                    key={shown}
                    id={id + key}
                    defaultValue={shown}
                    placeholder={unset}
                    onBlur={({ target }) => answer(target.value.trim())}
                    onKeyDown={(event) => {
                      if (event.key !== 'Enter') return;
                      event.preventDefault();
                      answer(event.currentTarget.value.trim());
                    }}
                  />
                )}
              </div>
            );
          },
        )}
      </div>
    </details>
  );
}
