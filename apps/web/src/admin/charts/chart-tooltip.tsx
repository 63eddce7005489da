import type { Axis, Point } from '@tabflock/report';
import type { ReactElement } from 'react';

export interface Series {
  id: string;
  label: string;
  /** Follows the label in a legend. */
  note?: string;
  colour: string;
  points: Point[];
}

interface ChartTooltipProps {
  at: number;
  series: Series[];
  x: Axis;
  y: Axis;
}

/** Runs seldom share an x, so each gives its latest value at that point, if it got that far. */
export function ChartTooltip({ at, series, x, y }: ChartTooltipProps): ReactElement {
  return (
    <div className="chart-tooltip" role="status">
      <strong>{x.formatValue(at)}</strong>
      {series.map(({ id, label, colour, points }) => {
        const point = points.findLast((candidate) => candidate.x <= at);
        if (!point || at > points[points.length - 1].x) return null;
        return (
          <p key={id}>
            <span className="dot" style={{ color: colour }} />
            <span className="clipped muted">{label}</span>
            <strong>{y.formatValue(point.y)}</strong>
          </p>
        );
      })}
    </div>
  );
}
