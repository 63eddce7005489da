import { featureCount, labelOf, likeliest, type SchemaOf } from '@tabflock/core';
import { Sparkles } from 'lucide-react';
import { type ReactElement, useId, useState } from 'react';
import { FileDrop } from '../../shared/files/file-drop.tsx';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { Probabilities } from '../pad/probabilities.tsx';
import type { Prediction, Question } from '../worker/contract.ts';
import { type LabProps, visible } from './lab-access.ts';

function TypedForm({
  schema,
  ask,
}: {
  schema: SchemaOf<'table' | 'text'>;
  ask(question: Question): void;
}): ReactElement {
  const id = useId();
  const [typed, setTyped] = useState<string[]>(() =>
    Array(schema.kind === 'text' ? 1 : schema.columns.length).fill(''),
  );
  const bind = (index: number) => ({
    id: id + index,
    value: typed[index],
    onChange: ({ target }: { target: { value: string } }) => setTyped(typed.with(index, target.value)),
  });
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        ask({ typed });
      }}
    >
      {schema.kind === 'text' ? (
        <textarea
          className="entry-text"
          aria-label="The start of a text"
          placeholder="Type the start of a text"
          {...bind(0)}
        />
      ) : (
        <div className="entry-grid">
          {schema.columns.map(
            (column, index) =>
              featureCount(column) > 0 && (
                <div key={column.name} data-type={column.type}>
                  <label htmlFor={id + index}>{column.name}</label>
                  {column.type === 'category' ? (
                    <select {...bind(index)}>
                      <option value="">Unknown</option>
                      {column.categories.map((category) => (
                        <option key={category}>{category}</option>
                      ))}
                    </select>
                  ) : (
                    <input
                      type={column.type === 'time' ? 'text' : column.type}
                      step="any"
                      placeholder="Unknown"
                      {...bind(index)}
                    />
                  )}
                </div>
              ),
          )}
        </div>
      )}
      <button type="submit" className="button">
        Predict
      </button>
    </form>
  );
}

function Answer({
  data: { classes, schema },
  prediction: { probabilities, version },
}: {
  data: LabProps['data'];
  prediction: Prediction;
}): ReactElement {
  const label = schema?.kind === 'table' ? labelOf(schema) : undefined;
  const best = likeliest(probabilities);
  const guess =
    label?.type === 'target'
      ? (label.mean + label.spread * probabilities[0]).toLocaleString('en-US', {
          maximumSignificantDigits: 4,
        })
      : visible(classes[best]);
  return (
    <div className="stack" role="status">
      <p>
        {label?.name ?? 'Prediction'}: <strong data-testid="guess">{guess}</strong>{' '}
        <span className="muted small">(the model after round {version})</span>
      </p>
      {classes.length > 0 && (
        <Probabilities classes={classes.map(visible)} probabilities={probabilities} best={best} />
      )}
    </div>
  );
}

export function PredictCard({ data, lab }: LabProps): ReactElement {
  const [task, start] = useTask<Prediction>();
  const ask = (question: Question): void => void start(lab().predict(question));
  const { schema } = data;
  return (
    <section className="card stack" aria-label="Try the model">
      <h2>
        <Sparkles size={18} /> Try the model
      </h2>
      {schema && schema.kind !== 'images' ? (
        <TypedForm schema={schema} ask={ask} />
      ) : (
        <FileDrop
          prompt="Drop an image here"
          note="It stays on this device."
          onFiles={([{ file }]) => ask({ image: file })}
        />
      )}
      <TaskStatus task={task} doing="Asking the model" />
      {task.value && <Answer data={data} prediction={task.value} />}
    </section>
  );
}
