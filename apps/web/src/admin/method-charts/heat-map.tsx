import { formatCount, formatShare } from '@tabflock/core';
import type { ReactElement } from 'react';

interface Row {
  round: number;
  values: number[];
}

const SHADES = 12;

/** One path for each shade: a dozen elements rather than thousands, and still coloured by the theme. */
function pathsByShade(rows: Row[], shadeOf: (value: number) => number): Map<number, string> {
  const paths = new Map<number, string>();
  rows.forEach(({ values }, y) => {
    const width = 1 / values.length;
    values.forEach((value, slice) => {
      const shade = Math.round(shadeOf(value) * SHADES);
      if (shade > 0)
        paths.set(shade, `${paths.get(shade) ?? ''}M${slice * width} ${y}h${width}v1h${-width}z`);
    });
  });
  return paths;
}

/** Slices of the model from left to right, rounds from top to bottom. `rows` is never empty. */
export function HeatMap({ title, rows }: { title: string; rows: Row[] }): ReactElement {
  const values = rows.flatMap((row) => row.values);
  const low = values.reduce((least, value) => Math.min(least, value), 1);
  const high = values.reduce((most, value) => Math.max(most, value), low);
  // The square root keeps the many faint slices visible beside a few full ones.
  const paths = pathsByShade(rows, (value) => (high > low ? Math.sqrt((value - low) / (high - low)) : value));
  const first = formatCount(rows[0].round);
  const last = formatCount(rows[rows.length - 1].round);
  return (
    <div className="heat-map caption">
      <div className="heat-rounds" aria-hidden="true">
        <span>{first}</span>
        <span>Round</span>
        <span>{last}</span>
      </div>
      <svg
        viewBox={`0 0 1 ${rows.length}`}
        preserveAspectRatio="none"
        shapeRendering="crispEdges"
        role="img"
        aria-label={`${title} along the model, in rounds ${first} to ${last}`}
      >
        {[...paths].map(([shade, path]) => (
          <path key={shade} d={path} fillOpacity={shade / SHADES} />
        ))}
      </svg>
      <div className="heat-legend">
        <span>First weight to last</span>
        {formatShare(low)} <span className="heat-scale" /> {formatShare(high)}
      </div>
    </div>
  );
}
