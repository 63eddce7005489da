// Brings a column's numbers to one scale, where their cells carry units, currencies or percent signs.

import { quoted, setting } from '../notes.ts';
import { countsOf, noteCells, type Source } from '../tables/table.ts';
import { isCurrency, unitKey, writtenIn } from './numbers.ts';

interface Scale {
  mean?: number;
  spread?: number;
  unit?: string;
}

/** The cells that have one unit. */
interface Group {
  ids: number[];
  rows: number;
}

function meanOf(values: Float64Array, ids: number[]): number {
  return ids.reduce((sum, id) => sum + values[id], 0) / ids.length;
}

/** Whether `factor` brings values from far outside the run's range towards it. */
function fitsBetter(own: number, factor: number, { mean, spread }: Scale): boolean {
  if (mean === undefined || spread === undefined) return false;
  return Math.abs(own - mean) > spread && Math.abs(own * factor - mean) < Math.abs(own - mean) / 2;
}

/** 55% is 0.55 beside 0.6, and 55 beside 60. Returns the column's unit. */
function reconcilePercent(
  source: Source,
  values: Float64Array,
  [signed, bare]: number[][],
  expected: Scale,
): string | undefined {
  const rescale = (ids: number[], factor: number, what: string): void => {
    for (const id of ids) values[id] = Number((values[id] * factor).toPrecision(15));
    const chosen = new Set(ids);
    noteCells(
      source,
      (id) => chosen.has(id),
      (cells) => `${cells} is read ${what}`,
    );
  };
  const [withSign, without] = [signed, bare].map((ids) => Math.abs(meanOf(values, ids)));
  const bareArePoints =
    signed.length > 0 ? without > 10 * withSign && without > 1 : fitsBetter(without, 0.01, expected);
  if (expected.unit === '%') {
    if (bareArePoints) rescale(bare, 0.01, 'as a percentage, as the run has this column');
    return '%';
  }
  if (bareArePoints || (bare.length === 0 && fitsBetter(withSign, 100, expected))) {
    rescale(
      signed,
      100,
      `without its percent sign, to match ${bare.length > 0 ? 'the other cells' : "the run's values"}`,
    );
    return undefined;
  }
  if (bare.length > 0) rescale(signed, 1, 'as a share of 1, to match the other cells');
  return '%';
}

/** Rescales `values` where that is safe, and returns the column's unit and the cells that have another. */
export function reconcileUnits(
  source: Source,
  values: Float64Array,
  expected: Scale,
): { unit?: string; strays: [id: number, cause: string][] } {
  const { cells } = source.column;
  const counts = countsOf(source.column);
  const groups = new Map<string, Group>();
  const [bounds, multiplied] = [new Set<number>(), new Set<number>()];
  cells.forEach((cell, id) => {
    if (Number.isNaN(values[id])) return;
    const { unit, isBound, factor } = writtenIn(cell);
    if (factor !== 1) multiplied.add(id);
    if (isBound) bounds.add(id);
    const group = groups.get(unit) ?? { ids: [], rows: 0 };
    if (group.ids.push(id) === 1) groups.set(unit, group);
    group.rows += counts[id];
  });
  noteCells(
    source,
    (id) => bounds.has(id),
    (some) => `${some} is read as the number alone`,
  );
  noteCells(
    source,
    (id) => multiplied.has(id),
    (some) => `${some} is read as thousands, millions or billions`,
    'If the letter is a unit, remove it.',
  );
  const bare = groups.get('')?.ids ?? [];
  groups.delete('');
  const [commonest] = [...groups].sort(([, a], [, b]) => b.rows - a.rows)[0] ?? [];
  const stated = expected.unit && unitKey(expected.unit);
  const unit = (source.options.acceptUnusual ? commonest : stated) ?? commonest ?? stated;
  const whose = unit === commonest ? 'other cells are' : "the run's values are";
  const advice = groups.size === 1 ? `; convert the column, or set ${setting('acceptUnusual')}` : '';
  const strays = [...groups].flatMap(([other, { ids }]) =>
    other === unit
      ? []
      : ids.map((id): [number, string] => [
          id,
          `is in ${quoted(other)}, and ${whose} in ${quoted(unit ?? '')}${advice}`,
        ]),
  );
  if (unit === '%')
    return { unit: reconcilePercent(source, values, [groups.get('%')?.ids ?? [], bare], expected), strays };
  if (unit && groups.has(unit) && !isCurrency(unit)) {
    const [first] = groups.get(unit)?.ids ?? [];
    source.notes.push(
      `${source.table.file}: the column ${quoted(source.column.name)} is read as numbers in ${quoted(unit)}, so ${quoted(cells[first])} is ${values[first]}.`,
    );
  }
  return { unit, strays };
}
