import type { RunSummary } from '@tabflock/core';
import { Download, Sparkles } from 'lucide-react';
import type { ReactElement } from 'react';
import { saveAs } from '../../shared/files/picked.ts';
import { rootPath } from '../../shared/root-path.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { runPath } from '../api/queries.ts';
import { fetchFile } from '../api/request.ts';
import { Panel } from '../ui/panel.tsx';

const DOWNLOADS = [
  { label: 'Model', route: 'export', extension: 'zip' },
  { label: 'Report', route: 'report', extension: 'html' },
  { label: 'Metrics', route: 'metrics.csv', extension: 'csv' },
  { label: 'Run file', route: 'run-file', extension: 'yaml' },
];

export function TakeHomePanel({ run }: { run: RunSummary }): ReactElement {
  const [task, start] = useTask<void>();
  const buttons = (
    <div className="row">
      {DOWNLOADS.map(({ label, route, extension }) => (
        <button
          key={label}
          type="button"
          className="button"
          aria-label={`Download the ${label.toLowerCase()}`}
          onClick={() =>
            void start(
              fetchFile(`${runPath(run.id)}/${route}`).then((file) => saveAs(run.name, extension, file)),
            )
          }
        >
          <Download /> {label}
        </button>
      ))}
      <a className="button" href={`${rootPath}/try?run=${run.id}`}>
        <Sparkles /> Try the model
      </a>
    </div>
  );
  return (
    <Panel
      title="Export"
      caption="The latest model, for TensorFlow.js, with its preprocessing and class names."
      aside={buttons}
    >
      <TaskStatus task={task} doing="Fetching" />
    </Panel>
  );
}
