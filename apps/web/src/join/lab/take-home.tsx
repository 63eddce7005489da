import { Download } from 'lucide-react';
import type { ReactElement } from 'react';
import { saveAs } from '../../shared/files/picked.ts';
import { rootPath } from '../../shared/root-path.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import type { LabAccess } from './lab-access.ts';

export function TakeHome({ name, lab }: { name: string; lab: LabAccess }): ReactElement {
  const [task, start] = useTask<void>();
  return (
    <section className="card stack">
      <h2>
        <Download size={18} /> Export the model
      </h2>
      <p className="muted small">
        The shared model as it is now, for TensorFlow.js. Open it later on the{' '}
        <a href={`${rootPath}/try`} target="_blank" rel="noreferrer">
          page for trying models
        </a>
        .
      </p>
      <button
        type="button"
        className="button"
        onClick={() =>
          void start(
            lab()
              .exported()
              .then((zip) => saveAs(name, 'zip', zip)),
          )
        }
      >
        Download the model
      </button>
      <TaskStatus task={task} doing="Fetching" />
    </section>
  );
}
