import { formatCount, messageOf, type OpenRun } from '@tabflock/core';
import type { Measurement } from '@tabflock/training';
import { Gauge } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { startWorker } from '../worker/start-worker.ts';
import { BACKEND_NAMES } from './backend-card.tsx';

function measure({ model, data: { shape, classes, schema } }: OpenRun): Promise<Measurement[]> {
  return new Promise((resolve, reject) => {
    const { thread, worker } = startWorker(reject);
    worker
      .measureDevice({ name: model, shape, classes, schema })
      .then(resolve, reject)
      .finally(() => thread.terminate());
  });
}

function describe(measurement: Measurement): string {
  if ('obstacle' in measurement) return `not measured, because ${measurement.obstacle}`;
  const { stepMs, examplesPerSecond } = measurement;
  return `${stepMs.toFixed(stepMs < 10 ? 2 : 0)} ms a step, ${formatCount(Math.round(examplesPerSecond))} examples a second`;
}

export function SpeedCard({ run }: { run: OpenRun }): ReactElement {
  const [result, setResult] = useState<{ busy?: boolean; measurements?: Measurement[]; problem?: string }>(
    {},
  );
  const start = (): void => {
    if (result.busy) return;
    setResult({ busy: true });
    measure(run).then(
      (measurements) => setResult({ measurements }),
      (error: unknown) => setResult({ problem: messageOf(error) }),
    );
  };
  return (
    <section className="card speed">
      <h2>
        <Gauge size={18} /> How fast is this device?
      </h2>
      <p className="muted small">
        Trains this run's model on made-up examples for a few seconds. Nothing is sent.
      </p>
      <div role="status">
        {result.measurements?.map((measurement) => (
          <p key={measurement.backend}>
            <strong>{BACKEND_NAMES[measurement.backend]}:</strong> {describe(measurement)}
          </p>
        ))}
        {result.problem && <p>The measurement failed: {result.problem}</p>}
      </div>
      <button type="button" className="button" aria-disabled={result.busy} onClick={start}>
        {result.busy ? 'Measuring…' : 'Measure this device'}
      </button>
    </section>
  );
}
