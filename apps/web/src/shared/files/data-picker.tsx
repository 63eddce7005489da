import type { DataKind } from '@tabflock/core';
import type { ReactElement, ReactNode } from 'react';
import { TaskStatus } from '../task-status.tsx';
import type { Task } from '../use-task.ts';
import { FileDrop } from './file-drop.tsx';
import type { Given } from './picked.ts';
import { inPageWords, ReadOptionsForm } from './read-options.tsx';

const NOTES: Record<DataKind, string> = {
  table: 'CSV, xlsx, Parquet, JSON or ARFF.',
  images: 'A folder or a zip file, with a folder of images for each class, or with a CSV file of labels.',
  text: 'Plain text files.',
};

interface Props {
  kind: DataKind;
  prompt: string;
  given?: Given;
  reading: Task<unknown>;
  doing?: string;
  /** Comes between a fault and the reading options. */
  children?: ReactNode;
  onChange(given: Given): void;
}

/** Picks files and how to read them, and shows how their reading goes. */
export function DataPicker({
  kind,
  prompt,
  given,
  reading,
  doing = 'Reading',
  children,
  onChange,
}: Props): ReactElement {
  const { files = [], read = {} } = given ?? {};
  const chosen = files.length === 1 ? files[0].path : `${files.length} files`;
  // A form for matching, where there is one, takes the place of the advice on it.
  const problem =
    reading.problem && inPageWords(reading.problem).replace(/\n(If|To) .*“Match your data”.*/g, '');
  return (
    <>
      <FileDrop
        prompt={prompt}
        note={given ? `Chosen: ${chosen}` : NOTES[kind]}
        folders={kind !== 'text'}
        onFiles={(files) => onChange({ files, read })}
      />
      <TaskStatus task={{ ...reading, problem }} doing={doing} />
      {children}
      {given && (
        <ReadOptionsForm
          kind={kind}
          read={read}
          troubled={problem !== undefined}
          onChange={(read) => onChange({ files, read })}
        />
      )}
    </>
  );
}
