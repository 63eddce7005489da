// The two-dimensional discrete cosine transform, for a factor whose entries are the pixels of a square picture.
// It is orthonormal, and gathers a smooth picture's energy in a few low frequencies.

/** Entries are laid out row, column, channel. Any after the last pixel, such as a bias, are left as they are. */
export interface Grid {
  side: number;
  channels: number;
}

const SIDES = { least: 4, most: 128 };

/** The grid that `length` entries would make with one of these numbers of channels, with or without a bias. */
export function gridOf(length: number, channelCounts: number[]): Grid | undefined {
  for (const channels of channelCounts) {
    const side = Math.floor(Math.sqrt(length / channels));
    if (length - side * side * channels <= 1 && side >= SIDES.least && side <= SIDES.most)
      return { side, channels };
  }
  return undefined;
}

/** By its series, since engines round `Math.cos` differently. */
function cosine(angle: number): number {
  let [sum, term] = [1, 1];
  for (let n = 2; n < 60; n += 2) {
    term *= (-angle * angle) / (n * (n - 1));
    sum += term;
  }
  return sum;
}

interface Tables {
  /** A row for each frequency, and its transpose. */
  waves: Record<'forward' | 'inverse', Float64Array>;
  /** The grid's cells, from the lowest frequency to the highest. */
  order: number[];
}

const tables = new Map<number, Tables>();

const radiusOf = (cell: number, side: number): number => {
  const [row, column] = [Math.floor(cell / side), cell % side];
  return Math.sqrt(row * row + column * column);
};

function tablesFor(side: number): Tables {
  const known = tables.get(side);
  if (known) return known;
  const wave = (frequency: number, place: number): number =>
    Math.sqrt((frequency > 0 ? 2 : 1) / side) *
    cosine((Math.PI * ((frequency * (2 * place + 1)) % (4 * side))) / (2 * side));
  const cells = Array.from({ length: side * side }, (_, cell) => cell);
  const made = {
    waves: {
      forward: Float64Array.from(cells, (cell) => wave(Math.floor(cell / side), cell % side)),
      inverse: Float64Array.from(cells, (cell) => wave(cell % side, Math.floor(cell / side))),
    },
    order: cells.toSorted((a, b) => radiusOf(a, side) - radiusOf(b, side) || a - b),
  };
  tables.set(side, made);
  return made;
}

/** (waves · plane)ᵀ, so that doing it twice transforms both axes. */
function transformAxis(plane: Float64Array, waves: Float64Array, side: number): Float64Array {
  const out = new Float64Array(side * side);
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++) {
      const value = plane[row * side + column];
      if (value === 0) continue;
      for (let to = 0; to < side; to++) out[column * side + to] += value * waves[to * side + row];
    }
  }
  return out;
}

/** In place. */
function transform(values: Float32Array, { side, channels }: Grid, way: 'forward' | 'inverse'): Float32Array {
  const { waves, order } = tablesFor(side);
  const plane = new Float64Array(side * side);
  for (let channel = 0; channel < channels; channel++) {
    for (let i = 0; i < plane.length; i++)
      plane[way === 'inverse' ? order[i] : i] = values[i * channels + channel];
    const result = transformAxis(transformAxis(plane, waves[way], side), waves[way], side);
    for (let i = 0; i < plane.length; i++)
      values[i * channels + channel] = result[way === 'forward' ? order[i] : i];
  }
  return values;
}

/** The lowest frequencies come first. */
export const toFrequencies = (pixels: Float32Array, grid: Grid): Float32Array =>
  transform(pixels.slice(), grid, 'forward');
export const toPixels = (frequencies: Int8Array, grid: Grid): Float32Array =>
  transform(new Float32Array(frequencies), grid, 'inverse');

/** The magnitudes to expect of a picture's frequencies, as shares, before any has been seen. */
export function usualSpectrum(length: number, { side, channels }: Grid): Float32Array {
  const { order } = tablesFor(side);
  const sizes = new Float32Array(length).map(
    (_, i) => 1 / (2 + radiusOf(order[Math.floor(i / channels)] ?? 0, side)),
  );
  const sum = sizes.reduce((total, size) => total + size, 0);
  return sizes.map((size) => size / sum);
}
