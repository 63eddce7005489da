// Turns a drawing into an example prepared as MNIST's were: cropped, fitted into 20 of 28 pixels with its
// proportions kept, and centred on its centre of mass. Working from the strokes rather than the pad's pixels
// gives a small drawing the same weight of line as a large one.

import type { ImageSize } from '../../shared/images.ts';

export interface Point {
  x: number;
  y: number;
}

export type Stroke = Point[];

const FITTED_SHARE = 20 / 28;
/** About as thick as MNIST's lines. */
const PEN_SHARE = 2.6 / 28;

function distanceToSegment(x: number, y: number, from: Point, to: Point): number {
  const dx = to.x - from.x;
  const dy = to.y - from.y;
  const projected = ((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy || 1);
  const along = Math.min(1, Math.max(0, projected));
  return Math.hypot(x - from.x - along * dx, y - from.y - along * dy);
}

function paint(strokes: Stroke[], { width, height }: ImageSize, pen: number): Float32Array {
  const ink = new Float32Array(width * height);
  // Ink fades over one pixel at the line's edge.
  const reach = pen / 2 + 0.5;
  for (const stroke of strokes) {
    stroke.forEach((to, index) => {
      const from = stroke[Math.max(0, index - 1)];
      const top = Math.max(0, Math.floor(Math.min(from.y, to.y) - reach));
      const bottom = Math.min(height, Math.max(from.y, to.y) + reach);
      const left = Math.max(0, Math.floor(Math.min(from.x, to.x) - reach));
      const right = Math.min(width, Math.max(from.x, to.x) + reach);
      for (let y = top; y < bottom; y++) {
        for (let x = left; x < right; x++) {
          const cover = Math.min(1, reach - distanceToSegment(x + 0.5, y + 0.5, from, to));
          ink[y * width + x] = Math.max(ink[y * width + x], cover);
        }
      }
    });
  }
  return ink;
}

function centreOfMass(ink: Float32Array, width: number): Point {
  let [mass, x, y] = [0, 0, 0];
  ink.forEach((value, pixel) => {
    mass += value;
    x += value * ((pixel % width) + 0.5);
    y += value * (Math.floor(pixel / width) + 0.5);
  });
  return { x: x / mass, y: y / mass };
}

function extent(values: number[]): { middle: number; length: number } {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  return { middle: (low + high) / 2, length: high - low };
}

/** White on black, from 0 to 1. The strokes may be in any unit, and must hold at least one point. */
export function rasterize(strokes: Stroke[], size: ImageSize): Float32Array {
  const { width, height, channels } = size;
  const pen = PEN_SHARE * Math.min(width, height);
  const across = extent(strokes.flat().map(({ x }) => x));
  const down = extent(strokes.flat().map(({ y }) => y));
  const fit = Math.min(
    (FITTED_SHARE * width - pen) / across.length,
    (FITTED_SHARE * height - pen) / down.length,
  );
  // A lone dot has no size to fit.
  const scale = Number.isFinite(fit) ? fit : 0;
  const paintAround = (centre: Point): Float32Array => {
    const place = ({ x, y }: Point): Point => ({
      x: centre.x + (x - across.middle) * scale,
      y: centre.y + (y - down.middle) * scale,
    });
    return paint(
      strokes.map((stroke) => stroke.map(place)),
      size,
      pen,
    );
  };

  const mass = centreOfMass(paintAround({ x: width / 2, y: height / 2 }), width);
  // MNIST's centres of mass lie on pixel (14, 14), whose middle is half a pixel past the image's.
  const ink = paintAround({ x: width + 0.5 - mass.x, y: height + 0.5 - mass.y });
  return Float32Array.from(
    { length: ink.length * channels },
    (_, index) => ink[Math.floor(index / channels)],
  );
}
