import type { Column, DataKind, Hints, Reading } from '@tabflock/core';
import { type ReactElement, useState } from 'react';
import { DataPicker } from '../../shared/files/data-picker.tsx';
import { DataSummary } from '../../shared/files/data-summary.tsx';
import type { Given } from '../../shared/files/picked.ts';
import type { Summary } from '../../shared/files/reader-worker.ts';
import { summarise } from '../../shared/files/summarise.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { ColumnEditor } from './column-editor.tsx';
import { ChoiceInput, TextInput } from './inputs.tsx';
import { type ColumnDraft, columnDraftOf, draftOf, type SchemaDraft } from './schema-draft.ts';

interface Props {
  kind: DataKind;
  draft: SchemaDraft;
  onChange(change: (draft: SchemaDraft) => Partial<SchemaDraft>): void;
}

const isLabel = (type: Column['type']): type is 'class' | 'target' => type === 'class' || type === 'target';

/** The sample's missing values hold for every participant. */
const declaredIn = ({ read: { missing } }: Given): Reading => (missing ? { missing } : {});

/** What makes the reader give the column at `index` that type, and leave the others as they are. */
function hintsFor(columns: ColumnDraft[], index: number, type: Column['type']): Hints {
  const types = columns.map((column, place) =>
    place === index ? type : isLabel(column.type) && isLabel(type) ? undefined : column.type,
  );
  const label = types.findIndex((each) => each && isLabel(each));
  if (label < 0) throw new Error('First choose another column to predict.');
  return {
    label: columns[label].original,
    task: types[label] === 'class' ? 'classification' : 'regression',
    columns: Object.fromEntries(
      types.flatMap((each, place) => (each && !isLabel(each) ? [[columns[place].original, each]] : [])),
    ),
  };
}

export function OwnDataFields({ kind, draft, onChange }: Props): ReactElement {
  const [given, setGiven] = useState<Given>();
  const [sample, read] = useTask<Summary>();
  const [retyping, startRetyping] = useTask<void>();
  const [latest, setLatest] = useState<Summary>();
  const [isDescribing, setDescribing] = useState(false);

  async function take(chosen: Given): Promise<void> {
    setGiven(chosen);
    const summary = await read((signal) => summarise(signal, chosen, declaredIn(chosen), kind));
    setLatest(summary);
    if (!summary) return;
    const { width, height, channels, ...found } = draftOf(summary.schema);
    onChange(() => found);
  }

  async function retype(
    signal: AbortSignal,
    from: Given,
    index: number,
    type: Column['type'],
  ): Promise<void> {
    const summary = await summarise(
      signal,
      from,
      { ...declaredIn(from), ...hintsFor(draft.columns, index, type) },
      kind,
    );
    const fresh = summary.schema.kind === 'table' ? summary.schema.columns : [];
    setLatest(summary);
    onChange(({ columns }) => ({
      columns: columns.map((column, place) =>
        column.type === fresh[place].type
          ? column
          : { ...columnDraftOf(fresh[place]), name: column.name, description: column.description },
      ),
    }));
  }

  const bind = (key: Exclude<keyof SchemaDraft, 'columns' | 'missing'>) => ({
    value: draft[key],
    onChange: (value: string) => onChange(() => ({ [key]: value })),
  });
  return (
    <>
      <DataPicker
        kind={kind}
        prompt={kind === 'table' ? 'Drop a sample table' : 'Drop a sample, if you have one'}
        given={given}
        reading={sample}
        onChange={(chosen) => void take(chosen)}
      />
      {latest && <DataSummary summary={latest} />}
      {kind === 'table' && draft.columns.length > 0 && (
        <ul className="plain-list column-list" aria-label="Columns">
          {draft.columns.map((column, index) => (
            <ColumnEditor
              key={column.original}
              column={column}
              isDescribed={isDescribing || draft.columns.some(({ unit, description }) => unit || description)}
              onChange={(change) =>
                onChange(({ columns }) => ({
                  columns: columns.with(index, { ...columns[index], ...change }),
                }))
              }
              onRetype={
                given &&
                latest &&
                ((type) => void startRetyping((signal) => retype(signal, given, index, type)))
              }
            />
          ))}
        </ul>
      )}
      {kind === 'table' && draft.columns.length > 0 && !isDescribing && (
        <p>
          <button type="button" className="button small" onClick={() => setDescribing(true)}>
            Add units and descriptions
          </button>
        </p>
      )}
      <TaskStatus task={retyping} doing="Reading" />
      {kind === 'images' && (
        <div className="fields">
          <div className="whole">
            <TextInput
              type="text"
              label="Classes"
              placeholder="cat | dog"
              hint="The names of the participants' folders, separated by |."
              {...bind('classes')}
            />
          </div>
          <TextInput
            type="number"
            label="Width"
            hint="Images are cropped and scaled to this size."
            {...bind('width')}
          />
          <TextInput type="number" label="Height" {...bind('height')} />
          <ChoiceInput
            label="Colours"
            choices={['3', '1']}
            names={{ 3: 'Colour', 1: 'Grey' }}
            {...bind('channels')}
          />
        </div>
      )}
      {kind === 'text' && (
        <div className="fields">
          <TextInput
            type="number"
            label="Context"
            hint="Characters seen before the one to predict."
            {...bind('length')}
          />
          <div className="wide field">
            <strong>Alphabet</strong>
            <pre className="text-preview">{[...draft.alphabet].join(' ').trim()}</pre>
          </div>
        </div>
      )}
    </>
  );
}
