export interface Point {
  x: number;
  y: number;
}

/** About one for every three pixels of a chart. */
export const MAX_POINTS = 200;

/** Splits ascending points into buckets of equal width on the axis. */
function buckets(points: Point[], position: (x: number) => number): Point[][] {
  if (points.length <= MAX_POINTS) return points.map((point) => [point]);
  const span = position(points[points.length - 1].x) - position(points[0].x);
  // A power of two rarely changes as a run grows, so the line that is already drawn holds still.
  const width = 2 ** Math.ceil(Math.log2(span / MAX_POINTS));
  const groups: Point[][] = [];
  let current = Number.NaN;
  for (const point of points) {
    const bucket = Math.floor(position(point.x) / width);
    if (bucket !== current || groups.length === 1) groups.push([]);
    groups[groups.length - 1].push(point);
    current = bucket;
  }
  return groups;
}

/** Downsamples by keeping real points, the first and the last among them. */
export function thinBySampling(points: Point[], position: (x: number) => number = (x) => x): Point[] {
  return buckets(points, position).map((group) => group[group.length - 1]);
}
