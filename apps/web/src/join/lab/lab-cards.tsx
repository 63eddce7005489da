import type { LocalBaseline } from '@tabflock/client';
import { countOf, formatShare } from '@tabflock/core';
import { Scale } from 'lucide-react';
import type { ReactElement } from 'react';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { Meter } from '../parts/meter.tsx';
import { ConfusionCard } from './confusion-card.tsx';
import type { LabProps } from './lab-access.ts';
import { PredictCard } from './predict-card.tsx';

function LocalBaselineCard({ data, lab }: LabProps): ReactElement {
  const [task, start] = useTask<LocalBaseline>();
  const { value } = task;
  return (
    <section className="card stack" aria-label="Together or alone">
      <h2>
        <Scale size={18} /> Together or alone?
      </h2>
      <p className="muted small">
        Trains a local baseline on your data alone, and tests it and the shared model on your held-back
        validation examples.
      </p>
      <button
        type="button"
        className="button"
        onClick={() => task.cancel || void start(lab().compareWithAlone())}
      >
        Compare
      </button>
      <TaskStatus task={task} doing="Training alone" />
      {value && (
        <div className="stack" role="status">
          <ul className="probabilities">
            {Object.entries({ Shared: value.shared, Alone: value.alone }).map(([name, { accuracy }]) => (
              <li key={name} data-best={name === 'Shared'}>
                <span>{name}</span>
                <Meter share={accuracy} />
                <span>{formatShare(accuracy)}</span>
              </li>
            ))}
          </ul>
          <p className="muted small">
            {data.classes.length > 0 ? 'Accuracy' : 'R²'} on {countOf(value.examples, 'example')}, with{' '}
            {countOf(value.rounds, 'round')} alone.
            {value.examples < 200 && ' With so few examples, a gap of a few points can be chance.'}
          </p>
        </div>
      )}
    </section>
  );
}

/** `heldBack` says that the tab trains on files of its own. */
export function LabCards({ heldBack, ...props }: LabProps & { heldBack: boolean }): ReactElement {
  return (
    <div className="lab">
      <PredictCard {...props} />
      <ConfusionCard {...props} heldBack={heldBack} />
      {heldBack && <LocalBaselineCard {...props} />}
    </div>
  );
}
