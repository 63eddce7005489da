import './checkpoints.css';
import { formatBytes, type RunSummary } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useId, useState } from 'react';
import { saveAs } from '../../shared/files/picked.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { checkpointsQuery, runPath } from '../api/queries.ts';
import { fetchFile } from '../api/request.ts';
import { NotLoaded } from '../ui/placeholders.tsx';
import { CheckpointTable } from './checkpoint-table.tsx';
import { RollbackDialog } from './rollback-dialog.tsx';

function Checkpoints({ run }: { run: RunSummary }): ReactElement {
  const query = useQuery(checkpointsQuery(run.id));
  const [task, start] = useTask<void>();
  // Held here, since a live run may drop the row while the dialog is open.
  const [target, setTarget] = useState<number>();
  if (!query.data) return <NotLoaded query={query} what="the checkpoints" />;
  const { checkpoints, bytes, maxBytes } = query.data;

  async function save(round: number): Promise<void> {
    const file = await fetchFile(`${runPath(run.id)}/export?round=${round}`);
    saveAs(`${run.name} round ${round}`, 'zip', file);
  }

  return (
    <div>
      <p className="caption">
        The run keeps its latest models, ever fewer of the older ones, and the best by the held-back score.
        They take {formatBytes(bytes)} of at most {formatBytes(maxBytes)}.
      </p>
      <CheckpointTable
        run={run}
        checkpoints={checkpoints}
        onExport={(round) => void start(save(round))}
        onRollBack={setTarget}
      />
      <TaskStatus task={task} doing="Fetching" />
      {target !== undefined && (
        <RollbackDialog run={run} round={target} onClose={() => setTarget(undefined)} />
      )}
    </div>
  );
}

/** Fetches nothing while it is folded. */
export function CheckpointPanel({ run }: { run: RunSummary }): ReactElement {
  const [isOpen, setOpen] = useState(false);
  const id = useId();
  return (
    <details
      className="card fold checkpoints"
      aria-labelledby={id}
      onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
    >
      <summary>
        <span id={id}>Checkpoints</span> <span className="caption">Export one, or roll back</span>
      </summary>
      {isOpen && <Checkpoints run={run} />}
    </details>
  );
}
