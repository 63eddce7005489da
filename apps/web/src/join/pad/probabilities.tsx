import type { ReactElement } from 'react';
import { Meter } from '../parts/meter.tsx';

const MAX_ROWS = 10;

interface Props {
  classes: string[];
  probabilities?: Float32Array;
  best?: number;
}

/** Rows stay in class order, so that they do not jump about. Of many classes, the likeliest are shown. */
export function Probabilities({ classes, probabilities, best }: Props): ReactElement {
  const rows = classes
    .map((name, index) => ({ name, index, share: probabilities?.[index] ?? 0 }))
    .sort((a, b) => b.share - a.share)
    .slice(0, MAX_ROWS)
    .sort((a, b) => a.index - b.index);

  return (
    <ul className="probabilities small" aria-label="Class probabilities">
      {rows.map(({ name, index, share }) => (
        <li key={index} data-best={index === best}>
          <span>{name}</span>
          <Meter share={share} />
          <span>{probabilities ? `${Math.round(share * 100)}%` : '–'}</span>
        </li>
      ))}
    </ul>
  );
}
