import { type ReactElement, useEffect, useState } from 'react';
import type { Given } from '../../shared/files/picked.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { forgetFiles, recallFiles, rememberFiles } from './remembered.ts';

/** Without `given` it only offers to forget, and shows nothing if there is nothing to. */
export function RememberSwitch({ run, given }: { run: string; given?: Given }): ReactElement | null {
  const [kept, setKept] = useState<boolean>();
  const [task, start] = useTask<void>();
  useEffect(() => void recallFiles(run).then((found) => setKept(found !== undefined)), [run]);
  if (kept === undefined || (!kept && !given)) return null;
  const change = (): void =>
    void start((kept || !given ? forgetFiles(run) : rememberFiles(run, given)).then(() => setKept(!kept)));
  return (
    <div className="remember">
      <button type="button" className="button" onClick={change}>
        {kept ? 'Forget my files' : 'Remember on this device'}
      </button>
      <span className="muted small" role="status">
        {kept
          ? 'This browser keeps a copy of your files for this run.'
          : 'Your files are not stored, so a reload asks for them again.'}
      </span>
      <TaskStatus task={task} doing="Working" />
    </div>
  );
}
