// The dialogs that change one thing about a run.

import { countOf, formatCount } from '@tabflock/core';
import { type ReactElement, useState } from 'react';
import { useLocation } from 'wouter';
import { runPath } from '../api/queries.ts';
import { TextInput } from '../create/inputs.tsx';
import { CommandDialog } from '../ui/command-dialog.tsx';
import type { ToolProps } from './tool.ts';

export function RenameDialog({ run, onClose }: ToolProps): ReactElement {
  const [name, setName] = useState(run.name);
  return (
    <CommandDialog
      title="Rename the run"
      text="Its links stay the same."
      action="Rename"
      command={{ path: runPath(run.id), method: 'PATCH', body: { name: name.trim() } }}
      onClose={onClose}
    >
      <TextInput type="text" label="Name" required value={name} onChange={setName} />
    </CommandDialog>
  );
}

export function AddRoundsDialog({ run, onClose }: ToolProps): ReactElement {
  // As it was at first, so that the same command sent twice adds the rounds once.
  const [planned] = useState(run.config.rounds);
  const [added, setAdded] = useState(String(Math.min(planned, 100)));
  const rounds = planned + Number(added);
  const budget = run.privacy
    ? ` Its privacy budget pays for ${countOf(run.privacy.rounds, 'round')} in all.`
    : '';
  const effect =
    run.status === 'finished'
      ? 'The run goes on from its last model, as soon as enough clients are online.'
      : `The run is set to finish after ${countOf(planned, 'round')}.`;
  return (
    <CommandDialog
      title="Add rounds"
      text={effect + budget}
      action="Add rounds"
      command={{ path: runPath(run.id), method: 'PATCH', body: { rounds } }}
      onClose={onClose}
    >
      <TextInput
        type="number"
        label="Rounds to add"
        hint={rounds > planned ? `That makes ${formatCount(rounds)} in all.` : 'At least one.'}
        required
        min={1}
        step={1}
        value={added}
        onChange={setAdded}
      />
    </CommandDialog>
  );
}

export function ArchiveDialog({ run, onClose }: ToolProps): ReactElement {
  const pause = run.status === 'running' ? 'is paused, and ' : '';
  return (
    <CommandDialog
      title={`Archive “${run.name}”?`}
      text={`It ${pause}is hidden from the list of runs and from the join page. Nothing is deleted, and you can unarchive it.`}
      action="Archive run"
      command={{ path: runPath(run.id), method: 'PATCH', body: { archived: true } }}
      onClose={onClose}
    />
  );
}

export function DeleteDialog({ run, onClose }: ToolProps): ReactElement {
  const [, navigate] = useLocation();
  return (
    <CommandDialog
      title={`Delete “${run.name}”?`}
      text={`Its models and the record of its ${countOf(run.round, 'round')} are deleted for good, and its clients are sent away. To keep them, archive it instead.`}
      action="Delete run"
      danger
      command={{ path: runPath(run.id), method: 'DELETE' }}
      onDone={() => navigate('/', { replace: true })}
      onClose={onClose}
    />
  );
}
