import { countOf, type Dataset } from '@tabflock/core';
import { Images } from 'lucide-react';
import { type ReactElement, type ReactNode, useMemo } from 'react';
import { examplesOf, type ImageSize } from '../../shared/images.ts';
import { Pixels } from '../../shared/pixels.tsx';

interface Props {
  sample: Dataset | null;
  examples: number | null;
  /** Null where the examples are not images. */
  size: ImageSize | null;
  own: boolean;
  children?: ReactNode;
}

export function ShardCard({ sample, examples, size, own, children }: Props): ReactElement {
  const shown = useMemo(() => (sample ? examplesOf(sample) : []), [sample]);
  return (
    <section className="card shard stack">
      <h2>
        <Images size={18} /> {own ? 'Your data' : 'Your shard'}
      </h2>
      <p className="muted small">
        {own
          ? `This tab trains on ${countOf(examples ?? 0, 'example')} from your files.`
          : examples === null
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
      {children}
    </section>
  );
}
