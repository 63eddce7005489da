import { countOf, type Dataset } from '@tabflock/core';
import { Images } from 'lucide-react';
import { type ReactElement, useMemo } from 'react';
import { examplesOf, type ImageSize } from '../pad/images.ts';
import { Pixels } from '../pad/pixels.tsx';

interface Props {
  sample: Dataset | null;
  examples: number | null;
  /** Null where the examples are not pictures. */
  size: ImageSize | null;
}

export function ShardCard({ sample, examples, size }: Props): ReactElement {
  const shown = useMemo(() => (sample ? examplesOf(sample) : []), [sample]);
  return (
    <section className="card shard">
      <h2>
        <Images size={18} /> Your shard
      </h2>
      <p className="muted small">
        {examples === null
          ? 'The coordinator serves each client a shard of its own.'
          : `The coordinator served this tab ${countOf(examples, 'example')} to train on.`}
      </p>
      {size && (
        <div className="thumbnails">
          {shown.map(({ index, features, label }) => (
            <Pixels key={index} features={features} size={size} label={`An example of ${label}`} />
          ))}
        </div>
      )}
    </section>
  );
}
