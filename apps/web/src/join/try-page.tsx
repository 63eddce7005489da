import type { Preprocessing } from '@tabflock/training';
import { type ReactElement, useEffect, useState } from 'react';
import { fetchFile } from '../admin/api/request.ts';
import { FileDrop } from '../shared/files/file-drop.tsx';
import { TaskStatus } from '../shared/task-status.tsx';
import { useTask } from '../shared/use-task.ts';
import { LabCards } from './lab/lab-cards.tsx';
import { Frame } from './parts/frame.tsx';
import { Title } from './parts/title.tsx';
import { startWorker } from './worker/start-worker.ts';

/** An exported model, from a file or, for whoever comes from the dashboard, from the run `run`. */
export function TryPage({ run }: { run: string | null }): ReactElement {
  const [task, start] = useTask<Preprocessing>();
  const [{ worker }] = useState(() => startWorker((reason) => void start(Promise.reject(new Error(reason)))));
  useEffect(() => {
    if (run === null) return;
    void start(
      fetchFile(`/runs/${encodeURIComponent(run)}/export`).then((file) =>
        worker.openExport([{ path: 'model.zip', file }]),
      ),
    );
  }, [run, start, worker]);
  const { value } = task;
  return (
    <Frame>
      <main>
        <div>
          <Title>{value?.name ?? 'Try a model'}</Title>
          <p className="muted">
            {value && `The model after round ${value.round}. `}Everything on this page stays on this device.
          </p>
        </div>
        <FileDrop
          prompt="Drop an exported model here"
          note="The zip file that you downloaded, or its files."
          folders
          onFiles={(files) => void start(worker.openExport(files))}
        />
        <TaskStatus task={task} doing="Opening" />
        {value && <LabCards data={value} lab={() => worker} heldBack={false} />}
      </main>
    </Frame>
  );
}
