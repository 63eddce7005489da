import type { DataKind, ReadOptions } from '@tabflock/core';
import { type ReactElement, useId } from 'react';
import { FileDrop } from './file-drop.tsx';
import type { Given } from './picked.ts';

const NOTES: Record<DataKind, string> = {
  table: 'CSV, TSV or xlsx.',
  images: 'A folder or a zip file, with a folder of images for each class.',
  text: 'Plain text files.',
};

const ENCODINGS = [
  'windows-1250',
  'windows-1251',
  'windows-1253',
  'windows-1254',
  'macintosh',
  'shift_jis',
  'gbk',
  'euc-kr',
];

const QUESTIONS: { key: keyof ReadOptions; label: string; answers?: Record<string, string> }[] = [
  { key: 'encoding', label: 'Encoding', answers: Object.fromEntries(ENCODINGS.map((name) => [name, name])) },
  {
    key: 'decimal',
    label: 'Decimal mark',
    answers: { point: 'Point, as in 1,234.5', comma: 'Comma, as in 1.234,5' },
  },
  { key: 'dateOrder', label: 'Date order', answers: { dmy: 'Day first', mdy: 'Month first' } },
  { key: 'header', label: 'First row', answers: { true: 'Names the columns', false: 'Is data' } },
  { key: 'byOrder', label: 'Columns', answers: { true: 'By their order' } },
  { key: 'sheet', label: 'Sheet' },
];

interface Props {
  kind: DataKind;
  prompt: string;
  given?: Given;
  /** Opens the reading options, since one of them may fix the error. */
  troubled: boolean;
  onChange(given: Given): void;
}

/** Picks files, and the reading options that cannot always be detected, such as the encoding. */
export function DataPicker({ kind, prompt, given, troubled, onChange }: Props): ReactElement {
  const id = useId();
  const { files = [], read = {} } = given ?? {};
  const answer = (key: keyof ReadOptions, text: string): void => {
    const value = text === '' ? undefined : key === 'header' || key === 'byOrder' ? text === 'true' : text;
    if (value !== read[key]) onChange({ files, read: { ...read, [key]: value } });
  };
  const chosen = files.length === 1 ? files[0].path : `${files.length} files`;
  return (
    <>
      <FileDrop
        prompt={prompt}
        note={given ? `Chosen: ${chosen}` : NOTES[kind]}
        folders={kind === 'images'}
        onFiles={(files) => onChange({ files, read })}
      />
      {given && kind !== 'images' && (
        <details className="read-options" open={troubled || undefined}>
          <summary>How to read it</summary>
          <div className="entry-grid">
            {QUESTIONS.slice(0, kind === 'text' ? 1 : undefined).map(({ key, label, answers }) => (
              <div key={key}>
                <label htmlFor={id + key}>{label}</label>
                {answers ? (
                  <select
                    id={id + key}
                    value={String(read[key] ?? '')}
                    onChange={({ target }) => answer(key, target.value)}
                  >
                    <option value="">Detect</option>
                    {Object.entries(answers).map(([value, text]) => (
                      <option key={value} value={value}>
                        {text}
                      </option>
                    ))}
                  </select>
                ) : (
                  <input
                    id={id + key}
                    defaultValue={read.sheet}
                    placeholder="The only one"
                    onBlur={({ target }) => answer(key, target.value.trim())}
                  />
                )}
              </div>
            ))}
          </div>
        </details>
      )}
    </>
  );
}
