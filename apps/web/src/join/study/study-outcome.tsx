// What a site's link shows once there are results, for as long as the coordinator keeps the study.

import type { ModelResults, OpenRun } from '@tabflock/core';
import { describeTestSet } from '@tabflock/report';
import { ChartLine, Download } from 'lucide-react';
import { type ReactElement, useEffect } from 'react';
import { saveAs } from '../../shared/files/picked.ts';
import { ResultsView } from '../../shared/results/results-view.tsx';
import { rootPath } from '../../shared/root-path.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { siteLinkFor } from './use-study.ts';

const FILES = [
  { label: 'Download the report', route: 'report', extension: 'html' },
  { label: 'Download the model', route: 'site/export', extension: 'zip' },
] as const;

export function StudyOutcome({ run: { id, name } }: { run: OpenRun }): ReactElement {
  const [results, load] = useTask<ModelResults | null>();
  const [saving, save] = useTask<void>();
  useEffect(() => void load(siteLinkFor(id).results()), [id, load]);
  return (
    <section className="card stack" aria-label="Results">
      <h2>
        <ChartLine size={18} /> Results
      </h2>
      <TaskStatus task={results} doing="Fetching" />
      {results.value !== undefined && (
        <p className="muted small">
          {results.value ? describeTestSet(results.value) : 'The model has not been tested.'}
        </p>
      )}
      <div className="remember">
        {FILES.map(({ label, route, extension }) => (
          <button
            key={route}
            type="button"
            className="button"
            onClick={() =>
              void save(
                siteLinkFor(id)
                  .file(route)
                  .then((file) => saveAs(name, extension, file)),
              )
            }
          >
            <Download size={16} /> {label}
          </button>
        ))}
        <span className="muted small">
          The <a href={`${rootPath}/try`}>page for trying models</a> opens the model.
        </span>
      </div>
      <TaskStatus task={saving} doing="Fetching" />
      {results.value && <ResultsView results={results.value} />}
    </section>
  );
}
