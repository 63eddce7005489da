import { type ReactElement, useState } from 'react';
import { useLocation } from 'wouter';
import { runPath } from '../api/queries.ts';
import { TextInput } from '../create/inputs.tsx';
import { hasDiverged } from '../problems.ts';
import { CommandDialog } from '../ui/command-dialog.tsx';
import type { ToolProps } from './tool.ts';

export function DuplicateDialog({ run, onClose }: ToolProps): ReactElement {
  const [, navigate] = useLocation();
  const { learningRate } = run.config.local;
  const [name, setName] = useState(`${run.name} (copy)`);
  const [rate, setRate] = useState(
    hasDiverged(run) ? String(Number((learningRate / 10).toPrecision(3))) : '',
  );
  const body = { ...(name.trim() && { name: name.trim() }), ...(rate && { learningRate: Number(rate) }) };
  return (
    <CommandDialog
      title="Duplicate the run"
      text="The copy has the same settings and data, and a join link of its own. It trains from round 1, once you start it."
      action="Duplicate"
      command={{ path: `${runPath(run.id)}/duplicate`, body }}
      onDone={(copy) => navigate(runPath(copy.id))}
      onClose={onClose}
    >
      <TextInput type="text" label="Name" value={name} onChange={setName} />
      <TextInput
        type="number"
        label="Learning rate"
        hint={`Left blank, ${learningRate} as in this run.`}
        value={rate}
        onChange={setRate}
      />
    </CommandDialog>
  );
}
