import { type PointerEvent, type ReactElement, useRef } from 'react';
import type { Point, Stroke } from './rasterize.ts';

const SIDE = 280;

interface Props {
  strokes: Stroke[];
  onChange(change: (strokes: Stroke[]) => Stroke[]): void;
}

function pointOf({ currentTarget, clientX, clientY }: PointerEvent): Point {
  const { left, top, width, height } = currentTarget.getBoundingClientRect();
  const onPad = (share: number): number => Math.min(1, Math.max(0, share)) * SIDE;
  return { x: onPad((clientX - left) / width), y: onPad((clientY - top) / height) };
}

/** The first point comes twice, so that a tap leaves a dot. */
const pathOf = (stroke: Stroke): string =>
  `M${[stroke[0], ...stroke].map(({ x, y }) => `${x} ${y}`).join('L')}`;

export function DrawingPad({ strokes, onChange }: Props): ReactElement {
  /** The pointer that is drawing. A second finger or a resting palm is ignored. */
  const pen = useRef<number | null>(null);

  const begin = (event: PointerEvent): void => {
    if (event.button !== 0 || pen.current !== null) return;
    pen.current = event.pointerId;
    event.currentTarget.setPointerCapture(event.pointerId);
    const point = pointOf(event);
    onChange((drawn) => [...drawn, [point]]);
  };
  const extend = (event: PointerEvent): void => {
    if (event.pointerId !== pen.current) return;
    const point = pointOf(event);
    onChange((drawn) => [...drawn.slice(0, -1), [...(drawn.at(-1) ?? []), point]]);
  };
  const lift = (event: PointerEvent): void => {
    if (event.pointerId === pen.current) pen.current = null;
  };

  return (
    <svg
      viewBox={`0 0 ${SIDE} ${SIDE}`}
      role="img"
      aria-label="Drawing pad"
      onPointerDown={begin}
      onPointerMove={extend}
      onPointerUp={lift}
      onPointerCancel={lift}
    >
      <path d={strokes.map(pathOf).join('')} />
    </svg>
  );
}
