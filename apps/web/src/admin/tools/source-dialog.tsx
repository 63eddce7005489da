import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { catalogQuery, runPath } from '../api/queries.ts';
import { ChoiceInput } from '../create/inputs.tsx';
import { CommandDialog } from '../ui/command-dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { NotLoaded } from '../ui/placeholders.tsx';
import type { ToolProps } from './tool.ts';

export function SourceDialog({ run, onClose }: ToolProps): ReactElement {
  const catalog = useQuery(catalogQuery);
  const sources = catalog.data?.sources ?? [];
  const [chosen, setChosen] = useState(run.config.data.source);
  /** The source that was refused because its data differ from the run's. */
  const [changed, setChanged] = useState<string>();
  const source = sources.find((name) => name === chosen) ?? sources.at(-1) ?? '';
  const acceptChanged = changed === source;

  function noteIfChanged(reason: string): boolean {
    const isChanged = reason.includes('acceptChanged');
    if (isChanged) setChanged(source);
    return isChanged;
  }

  return (
    <CommandDialog
      title="Change the data source"
      text="For data that have moved. The coordinator checks that they are the data that the run has trained on."
      action={acceptChanged ? 'Use the changed data' : 'Use this source'}
      danger={acceptChanged}
      command={{ path: `${runPath(run.id)}/source`, method: 'PUT', body: { source, acceptChanged } }}
      onRefused={noteIfChanged}
      onClose={onClose}
    >
      {catalog.data ? (
        <ChoiceInput
          label="Source"
          hint="To offer another, restart the coordinator with --data PATH."
          choices={sources}
          value={source}
          onChange={setChosen}
        />
      ) : (
        <NotLoaded query={catalog} what="the sources" />
      )}
      {acceptChanged && (
        <Notice tone="warning" title="These are not the same data">
          The run can go on with them, but its scores will not compare with those so far.
        </Notice>
      )}
    </CommandDialog>
  );
}
