import type { RoundRecord } from '@tabflock/core';
import { savingOf } from '../format.ts';

export interface Point {
  x: number;
  y: number;
}

export type CurveName = 'accuracy' | 'accuracyByBytes' | 'bytesUp' | 'bytesDown' | 'saving';

/** About one for every three pixels of a chart. */
const MOST_POINTS = 200;

/** Splits ascending points into stretches of equal width on the axis. */
function stretches(points: Point[], position: (x: number) => number): Point[][] {
  if (points.length <= MOST_POINTS) return points.map((point) => [point]);
  const span = position(points[points.length - 1].x) - position(points[0].x);
  // A power of two rarely changes as a run grows, so the line that is already drawn holds still.
  const width = 2 ** Math.ceil(Math.log2(span / MOST_POINTS));
  const groups: Point[][] = [];
  let current = Number.NaN;
  for (const point of points) {
    const stretch = Math.floor(position(point.x) / width);
    if (stretch !== current || groups.length === 1) groups.push([]);
    groups[groups.length - 1].push(point);
    current = stretch;
  }
  return groups;
}

/** Keeps real points, the first and the last among them. */
export function thinBySampling(points: Point[], position: (x: number) => number = (x) => x): Point[] {
  return stretches(points, position).map((group) => group[group.length - 1]);
}

/** For traffic, whose periodic spikes a sample would either always hit or always miss. */
export function thinByAveraging(points: Point[]): Point[] {
  return stretches(points, (x) => x).map((group) => ({
    x: group[group.length - 1].x,
    y: group.reduce((sum, { y }) => sum + y, 0) / group.length,
  }));
}

export function isThinned(rounds: RoundRecord[]): boolean {
  return rounds.length > MOST_POINTS;
}

export function curvesOf(rounds: RoundRecord[]): Record<CurveName, Point[]> {
  const accuracy: Point[] = [];
  const accuracyByBytes: Point[] = [];
  const saving: Point[] = [];
  const total = { bytesUp: 0, bytesDown: 0, denseBytes: 0 };
  for (const record of rounds) {
    total.bytesUp += record.bytesUp;
    total.bytesDown += record.bytesDown;
    total.denseBytes += record.denseBytes;
    const savingSoFar = savingOf(total);
    if (savingSoFar !== null) saving.push({ x: record.round, y: savingSoFar });
    if (record.accuracy === null) continue;
    accuracy.push({ x: record.round, y: record.accuracy });
    // A log axis has no place for zero.
    accuracyByBytes.push({ x: Math.max(1, total.bytesUp + total.bytesDown), y: record.accuracy });
  }
  const traffic = (way: 'bytesUp' | 'bytesDown'): Point[] =>
    thinByAveraging(rounds.map((record) => ({ x: record.round, y: Math.max(1, record[way]) })));
  return {
    accuracy: thinBySampling(accuracy),
    accuracyByBytes: thinBySampling(accuracyByBytes, Math.log10),
    bytesUp: traffic('bytesUp'),
    bytesDown: traffic('bytesDown'),
    saving: thinBySampling(saving),
  };
}
