import { formatCount, type OpenRun } from '@tabflock/core';
import type { Measurement } from '@tabflock/training';
import { Gauge } from 'lucide-react';
import type { ReactElement } from 'react';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { startWorker } from '../worker/start-worker.ts';
import { BACKEND_NAMES } from './backend-card.tsx';

function measure(
  { model, data: { shape, classes, schema } }: OpenRun,
  signal: AbortSignal,
): Promise<Measurement[]> {
  const { thread, worker, failure } = startWorker();
  signal.addEventListener('abort', () => thread.terminate());
  return Promise.race([worker.measureDevice({ name: model, shape, classes, schema }), failure]).finally(() =>
    thread.terminate(),
  );
}

function describe(measurement: Measurement): string {
  if ('obstacle' in measurement) return `not measured, because ${measurement.obstacle}`;
  const { stepMs, examplesPerSecond } = measurement;
  return `${stepMs.toFixed(stepMs < 10 ? 2 : 0)} ms a step, ${formatCount(Math.round(examplesPerSecond))} examples a second`;
}

export function SpeedCard({ run }: { run: OpenRun }): ReactElement {
  const [task, start] = useTask<Measurement[]>();
  const isBusy = task.cancel !== undefined;
  return (
    <section className="card speed">
      <h2>
        <Gauge size={18} /> How fast is this device?
      </h2>
      <p className="muted small">
        Trains this run's model on synthetic examples for a few seconds. Nothing is sent.
      </p>
      <div role="status">
        {task.value?.map((measurement) => (
          <p key={measurement.backend}>
            <strong>{BACKEND_NAMES[measurement.backend]}:</strong> {describe(measurement)}
          </p>
        ))}
      </div>
      <TaskStatus task={task} doing="Measuring" />
      <button
        type="button"
        className="button"
        aria-disabled={isBusy}
        onClick={() => isBusy || void start((signal) => measure(run, signal))}
      >
        Measure this device
      </button>
    </section>
  );
}
