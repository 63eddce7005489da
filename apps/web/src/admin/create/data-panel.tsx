import type { Catalog } from '@tabflock/core';
import type { ReactElement } from 'react';
import { Panel } from '../ui/panel.tsx';
import { type Draft, partitionKeys, withKind } from './draft.ts';
import { ChoiceInput, TextInput } from './inputs.tsx';
import { OwnDataFields } from './own-data-fields.tsx';
import { RadioCards } from './radio-cards.tsx';
import { type NumberKey, PARTITION_HINTS } from './settings.ts';

const KINDS = [
  {
    name: 'served',
    title: 'Served',
    summary: "Each client is served a shard of this coordinator's data. For demos and teaching.",
  },
  {
    name: 'table',
    title: 'Tables',
    summary: 'Participants bring spreadsheets or labelled texts, and the model predicts one column.',
  },
  {
    name: 'images',
    title: 'Images',
    summary: 'Participants bring images, and the model classifies them.',
  },
  {
    name: 'text',
    title: 'Text',
    summary: 'Participants bring text, and the model predicts the next character.',
  },
] as const;

export interface PanelProps {
  draft: Draft;
  change(part: Partial<Draft> | ((draft: Draft) => Partial<Draft>)): void;
}

interface Props extends PanelProps {
  catalog: Catalog;
  numberInput(key: NumberKey): ReactElement;
}

export function DataPanel({ catalog, draft, change, numberInput }: Props): ReactElement {
  const { kind } = draft;
  const bind = (key: 'source' | 'partition' | 'label') => ({
    value: draft[key],
    onChange: (value: string) => change({ [key]: value }),
  });
  const caption =
    kind === 'served'
      ? undefined
      : 'A sample is read in this browser. Only the settings below are stored, and anybody with the join link sees them.';
  return (
    <Panel title="Data" caption={caption}>
      <RadioCards
        label="Data"
        choices={KINDS}
        chosen={kind}
        onChange={(chosen) => change(withKind(draft, chosen))}
      />
      {kind === 'served' ? (
        <div className="fields">
          <ChoiceInput label="Source" choices={catalog.sources} {...bind('source')} />
          <ChoiceInput
            label="Partition"
            hint={PARTITION_HINTS[draft.partition]}
            choices={Object.keys(PARTITION_HINTS)}
            {...bind('partition')}
          />
          {partitionKeys(draft).map(numberInput)}
          {draft.source !== 'mnist' && (
            <TextInput type="text" label="Label column" hint="Only for a table." {...bind('label')} />
          )}
        </div>
      ) : (
        <OwnDataFields
          key={kind}
          kind={kind}
          draft={draft.schema}
          onChange={(edit) => change(({ schema }) => ({ schema: { ...schema, ...edit(schema) } }))}
        />
      )}
    </Panel>
  );
}
