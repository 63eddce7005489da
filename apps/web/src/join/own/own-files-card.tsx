import { formatShare, type OpenRun, type Schema } from '@tabflock/core';
import { ArrowRight, FolderLock } from 'lucide-react';
import { type ReactElement, useEffect, useState } from 'react';
import { DataPicker } from '../../shared/files/data-picker.tsx';
import { DataSummary } from '../../shared/files/data-summary.tsx';
import type { Given } from '../../shared/files/picked.ts';
import type { Summary } from '../../shared/files/reader-worker.ts';
import { summarise } from '../../shared/files/summarise.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { RememberSwitch } from './remember-switch.tsx';
import { forgetFiles, recallFiles, rememberFiles } from './remembered.ts';

function expectation(schema: Schema): string {
  if (schema.kind === 'text') return 'The model learns to predict the next character of your text.';
  if (schema.kind === 'images')
    return `The run's classes are ${schema.classes.join(', ')}. You need not have them all.`;
  const needed = schema.columns.filter(({ type }) => type !== 'ignored');
  return `The run needs the columns ${needed.map(({ name }) => name).join(', ')}.`;
}

interface Props {
  run: OpenRun;
  schema: Schema;
  onJoin(given: Given): void;
}

export function OwnFilesCard({ run, schema, onJoin }: Props): ReactElement {
  const [given, setGiven] = useState<Given>();
  const [task, start] = useTask<Summary>();
  const { id, data } = run;

  useEffect(() => void recallFiles(id).then((kept) => setGiven((chosen) => chosen ?? kept)), [id]);
  useEffect(
    () => void start(given && ((signal) => summarise(signal, given, { schema }))),
    [given, schema, start],
  );

  async function join(chosen: Given): Promise<void> {
    // A reload must not bring back files that these have replaced.
    if (await recallFiles(id)) await rememberFiles(id, chosen).catch(() => forgetFiles(id));
    onJoin(chosen);
  }

  return (
    <section className="card stack">
      <h2>
        <FolderLock size={18} /> {data.own ? 'Your data' : 'Or train on your own data'}
      </h2>
      <p className="muted small">
        {expectation(schema)} Your files are read in this tab, and are never uploaded.
      </p>
      <DataPicker
        kind={schema.kind}
        prompt="Drop your files here"
        given={given}
        troubled={task.problem !== undefined}
        onChange={setGiven}
      />
      <TaskStatus task={task} doing="Reading" />
      {given && task.value && (
        <>
          <DataSummary summary={task.value} />
          <div className="remember">
            <button type="button" className="button primary" onClick={() => void join(given)}>
              Join with this data <ArrowRight size={16} />
            </button>
            <span className="muted small">
              Up to {formatShare(data.holdBack ?? 0).replace('.0', '')} of it is held back, to test the model
              on.
            </span>
          </div>
        </>
      )}
      <RememberSwitch run={id} given={task.value && given} />
    </section>
  );
}
