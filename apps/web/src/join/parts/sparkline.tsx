import type { ReactElement } from 'react';
import type { TrendPoint } from '../state/tally.ts';

const WIDTH = 100;
const HEIGHT = 32;

export function Sparkline({ trend }: { trend: TrendPoint[] }): ReactElement | null {
  if (trend.length < 2) return null;
  const values = trend.map(({ value }) => value);
  const low = Math.min(...values);
  const range = Math.max(...values) - low || 1;
  const first = trend[0].round;
  const rounds = trend[trend.length - 1].round - first;
  const line = trend
    .map(
      ({ round, value }) =>
        `${((round - first) / rounds) * WIDTH},${(1 - (value - low) / range) * (HEIGHT - 4)}`,
    )
    .join(' ');

  return (
    <svg
      className="sparkline"
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      preserveAspectRatio="none"
      aria-hidden="true"
    >
      <polygon points={`0,${HEIGHT} ${line} ${WIDTH},${HEIGHT}`} />
      <polyline points={line} />
    </svg>
  );
}
