import type { Dataset, OpenRun } from '@tabflock/core';
import { Eraser, PenLine, Shuffle } from 'lucide-react';
import { type ReactElement, useMemo, useState } from 'react';
import { type Example, examplesOf, type ImageSize } from '../../shared/images.ts';
import { Pixels } from '../../shared/pixels.tsx';
import { asSentence } from '../state/status.ts';
import { DrawingPad } from './drawing-pad.tsx';
import { Probabilities } from './probabilities.tsx';
import { rasterize, type Stroke } from './rasterize.ts';
import { type Answer, type Predict, usePrediction } from './use-prediction.ts';

interface Props {
  data: OpenRun['data'];
  size: ImageSize;
  /** Null until the tab is ready to train, and so to predict. */
  sample: Dataset | null;
  /** Changes whenever the tab may hold a newer model. */
  edition: string;
  predict: Predict;
}

function captionOf({ prediction, problem }: Answer, asked: boolean): string {
  if (problem) return asSentence(problem);
  if (!prediction) return asked ? 'Asking the model…' : 'The prediction appears here.';
  return prediction.version === 0
    ? 'The model is still untrained.'
    : `The model after round ${prediction.version}`;
}

export function Playground({ data, size, sample, edition, predict }: Props): ReactElement {
  const [strokes, setStrokes] = useState<Stroke[]>([]);
  const [example, setExample] = useState<Example | null>(null);
  const { width, height, channels } = size;
  const drawn = useMemo(
    () => (strokes.length > 0 ? rasterize(strokes, { width, height, channels }) : null),
    [strokes, width, height, channels],
  );
  const features = example?.features ?? drawn;
  const answer = usePrediction(predict, sample && features, edition);
  const probabilities = answer.prediction?.probabilities;
  const best = probabilities?.indexOf(Math.max(...probabilities));

  const show = (next: Example | null): void => {
    setStrokes([]);
    setExample(next);
  };
  const showNextExample = (): void => {
    const examples = sample ? examplesOf(sample) : [];
    show(examples[((example?.index ?? -1) + 1) % examples.length] ?? null);
  };

  return (
    <section className="card playground">
      <h2>
        <PenLine size={18} /> Try the model
      </h2>
      <div className="easel">
        <div className="pad">
          {example && (
            <Pixels features={example.features} size={size} label={`An example of ${example.label}`} />
          )}
          {!features && (
            <p className="muted">{data.source === 'mnist' ? 'Draw a digit here' : 'Draw here'}</p>
          )}
          <DrawingPad
            strokes={strokes}
            onChange={(change) => {
              setExample(null);
              setStrokes(change);
            }}
          />
        </div>
        <div className="actions">
          <button type="button" className="button" onClick={() => show(null)}>
            <Eraser size={16} /> Clear
          </button>
          <button type="button" className="button" disabled={!sample} onClick={showNextExample}>
            <Shuffle size={16} /> Try an example
          </button>
        </div>
      </div>
      <div className="reading">
        <div className="guess">
          <div>
            <p aria-live="polite" aria-atomic="true">
              {best === undefined ? (
                'No prediction yet'
              ) : (
                <>
                  It sees <strong data-testid="guess">{data.classes[best]}</strong>
                  {example && <span className="muted small"> (labelled {example.label})</span>}
                </>
              )}
            </p>
            <p className="muted small">{captionOf(answer, features !== null)}</p>
          </div>
          {drawn && <Pixels features={drawn} size={size} label="Your drawing, as the model sees it" />}
        </div>
        <Probabilities classes={data.classes} probabilities={probabilities} best={best} />
      </div>
    </section>
  );
}
