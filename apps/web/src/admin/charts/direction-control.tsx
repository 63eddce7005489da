import type { Direction } from '@tabflock/report';
import type { ReactElement } from 'react';

const CHOICES: [Direction, string][] = [
  ['bytesTotal', 'Both'],
  ['bytesUp', 'Upload'],
  ['bytesDown', 'Download'],
];

interface DirectionControlProps {
  value: Direction;
  onChange(direction: Direction): void;
}

export function DirectionControl({ value, onChange }: DirectionControlProps): ReactElement {
  return (
    <fieldset className="direction-control" aria-label="Traffic to count">
      {CHOICES.map(([direction, label]) => (
        <button
          key={direction}
          type="button"
          aria-pressed={direction === value}
          onClick={() => onChange(direction)}
        >
          {label}
        </button>
      ))}
    </fieldset>
  );
}
