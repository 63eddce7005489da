// What a selected client downloads, against the rounds since it last held the model.

import { type DownloadsAtStaleness, formatBytes } from '@tabflock/core';
import { bytesAxis, stalenessAxis } from './axes.ts';
import type { Comparison } from './comparison.ts';
import type { CurvePlot } from './figures.ts';
import { thinBySampling } from './thinning.ts';

function meanSizes(totals: DownloadsAtStaleness[]): Map<number | null, number> {
  const sums = new Map<number | null, { downloads: number; bytes: number }>();
  for (const { rounds, downloads, bytes } of totals) {
    const sum = sums.get(rounds) ?? { downloads: 0, bytes: 0 };
    sums.set(rounds, { downloads: sum.downloads + downloads, bytes: sum.bytes + bytes });
  }
  return new Map([...sums].map(([rounds, { downloads, bytes }]) => [rounds, bytes / downloads]));
}

/** Means over all seeds. Null if no client came back in a later round. */
export function stalenessPlot({ variants, runs }: Comparison): CurvePlot | null {
  const series = variants.map(({ variant }) => {
    const sizes = meanSizes(runs.flatMap((run) => (run.variant === variant && run.staleness) || []));
    // A log axis has no place for zero, which is a second attempt at one round.
    const points = [...sizes].flatMap(([rounds, size]) =>
      rounds ? { x: rounds, y: Math.max(1, size) } : [],
    );
    const first = sizes.get(null);
    return {
      label: variant,
      note: first === undefined ? undefined : `first: ${formatBytes(first)}`,
      points: thinBySampling(
        points.sort((a, b) => a.x - b.x),
        Math.log10,
      ),
    };
  });
  const points = series.flatMap((line) => line.points);
  if (points.length === 0) return null;
  return {
    title: 'Download against staleness',
    x: stalenessAxis(Math.max(...points.map(({ x }) => x))),
    y: bytesAxis(
      'Mean download',
      points.map(({ y }) => y),
    ),
    target: null,
    series,
  };
}
