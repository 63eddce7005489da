import type { Preprocessing } from '@tabflock/training';
import { type ReactElement, useCallback, useEffect, useState } from 'react';
import { fetchFile } from '../admin/api/request.ts';
import { FileDrop } from '../shared/files/file-drop.tsx';
import type { PickedFile } from '../shared/files/picked.ts';
import { TaskStatus } from '../shared/task-status.tsx';
import { useTask } from '../shared/use-task.ts';
import { LabCards } from './lab/lab-cards.tsx';
import { Frame } from './parts/frame.tsx';
import { Title } from './parts/title.tsx';
import { startWorker } from './worker/start-worker.ts';

/** An exported model, from a file or, for whoever comes from the dashboard, from the run `run`. */
export function TryPage({ run }: { run: string | null }): ReactElement {
  const [task, start] = useTask<Preprocessing>();
  const [{ worker, failure }] = useState(startWorker);
  const open = useCallback(
    (files: PickedFile[]) => Promise.race([worker.openExport(files), failure]),
    [worker, failure],
  );
  useEffect(() => {
    if (run === null) return;
    void start(
      fetchFile(`/runs/${encodeURIComponent(run)}/export`).then((file) =>
        open([{ path: 'model.zip', file }]),
      ),
    );
  }, [run, start, open]);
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
          onFiles={(files) => void start(open(files))}
        />
        <TaskStatus task={task} doing="Opening" />
        {value && <LabCards data={value} lab={() => worker} heldBack={false} />}
      </main>
    </Frame>
  );
}
