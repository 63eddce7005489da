import { formatShare, type OpenRun, type Schema, templateOf } from '@tabflock/core';
import { ArrowRight, Download, FolderLock } from 'lucide-react';
import { type ReactElement, useEffect, useMemo, useState } from 'react';
import { DataPicker } from '../../shared/files/data-picker.tsx';
import { DataSummary } from '../../shared/files/data-summary.tsx';
import { type Given, saveAs } from '../../shared/files/picked.ts';
import type { Summary } from '../../shared/files/reader-worker.ts';
import { RefusedFiles } from '../../shared/files/summarise.ts';
import { useTask } from '../../shared/use-task.ts';
import { ColumnGuide } from './column-guide.tsx';
import { MatchForm } from './match-form.tsx';
import { OwnExamples } from './own-examples.ts';
import { RememberSwitch } from './remember-switch.tsx';
import { recallFiles, replaceRemembered } from './remembered.ts';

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
  /** The tab is about to rejoin with any remembered files, so they need no preview. */
  rejoining?: boolean;
  /** Comes before the button, which waits for it. */
  consent?: { field?: ReactElement; isGiven: boolean };
  onJoin(own: OwnExamples): void;
}

export function OwnFilesCard({ run, schema, rejoining, consent, onJoin }: Props): ReactElement {
  const [given, setGiven] = useState<Given>();
  const [task, start] = useTask<Summary>();
  const [questions, setQuestions] = useState<Summary['questions']>();
  const { id, data } = run;

  const own = useMemo(() => given && new OwnExamples(given, run), [given, run]);

  useEffect(() => {
    if (!rejoining) void recallFiles(id).then((kept) => setGiven((chosen) => chosen ?? kept));
  }, [id, rejoining]);
  useEffect(() => {
    async function preview(examples: OwnExamples, signal: AbortSignal): Promise<Summary> {
      try {
        const summary = await examples.preview(signal);
        setQuestions(summary.questions);
        return summary;
      } catch (error) {
        if (!signal.aborted) setQuestions(error instanceof RefusedFiles ? error.questions : undefined);
        throw error;
      }
    }
    void start(own && ((signal) => preview(own, signal)));
  }, [own, start]);

  async function join(chosen: OwnExamples): Promise<void> {
    await replaceRemembered(id, chosen.given);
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
      {schema.kind === 'table' && <ColumnGuide columns={schema.columns} />}
      {schema.kind === 'table' && (
        <p>
          <button
            type="button"
            className="button small"
            onClick={() =>
              saveAs(`${run.name} template`, 'csv', new Blob([templateOf(schema)], { type: 'text/csv' }))
            }
          >
            <Download size={15} /> Download an empty template
          </button>
        </p>
      )}
      <DataPicker
        kind={schema.kind}
        prompt="Drop your files here"
        given={given}
        reading={task}
        onChange={setGiven}
      >
        {given && (
          <MatchForm
            schema={schema}
            questions={questions}
            read={given.read}
            onChange={(read) => setGiven({ ...given, read })}
          />
        )}
      </DataPicker>
      {own && task.value && (
        <>
          <DataSummary summary={task.value} />
          {consent?.field}
          <div className="remember">
            <button
              type="button"
              className="button primary"
              disabled={consent && !consent.isGiven}
              onClick={() => void join(own)}
            >
              Join with this data <ArrowRight size={16} />
            </button>
            <span className="muted small">
              {task.value.testExamples > 0
                ? 'Your test files are only used to test the model.'
                : `Up to ${formatShare(data.holdBack ?? 0).replace('.0', '')} of it is held back, to test the model on.`}
            </span>
          </div>
        </>
      )}
      <RememberSwitch run={id} given={task.value && given} />
    </section>
  );
}
