import './files/files.css';
import type { ReactElement } from 'react';
import type { Task } from './use-task.ts';

export function TaskStatus({ task, doing }: { task: Task<unknown>; doing: string }): ReactElement | null {
  if (task.problem)
    return (
      <p className="task-problem" role="alert">
        {task.problem}
      </p>
    );
  return task.busy ? (
    <p className="muted" role="status">
      {doing}…
    </p>
  ) : null;
}
