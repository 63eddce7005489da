import './files/files.css';
import type { ReactElement } from 'react';
import { SLOW_MS, useLasting } from './use-lasting.ts';
import type { Task } from './use-task.ts';

export function TaskStatus({ task, doing }: { task: Task<unknown>; doing: string }): ReactElement | null {
  const { cancel, problem } = task;
  const isSlow = useLasting(cancel !== undefined, SLOW_MS);
  if (problem)
    return (
      <p className="task-problem" role="alert">
        {problem}
      </p>
    );
  if (!cancel) return null;
  return (
    <p className="muted task-busy" role="status">
      {doing}…{isSlow && ' This is taking long, as it can with large files or a slow connection.'}
      {isSlow && (
        <button type="button" className="button" onClick={cancel}>
          Stop waiting
        </button>
      )}
    </p>
  );
}
