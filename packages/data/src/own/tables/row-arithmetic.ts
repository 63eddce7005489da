// Checks whether a row's numbers are sums or statistics of the other rows.

import { isNoValue } from '../cells/missing.ts';
import { isQuantity, roughNumber } from '../cells/numbers.ts';
import type { Table } from './table.ts';

/** Statistics are looked for in so many rows at either end. */
export const END_ROWS = 10;
/** A longer table is a program's export, and has no subtotals. */
const MAX_GROUPED_ROWS = 20_000;

/** The columns that mostly hold numbers, each with its values by row. They are parsed when first asked for. */
export function numericColumns({ columns }: Table): { at(row: number): number }[] {
  return columns
    .filter(({ cells }) => {
      const sample = cells.slice(0, 50).filter((cell) => !isNoValue(cell));
      return 2 * sample.filter(isQuantity).length > sample.length;
    })
    .map(({ cells, ids }) => {
      const known = new Map<number, number>();
      let all: Float64Array | undefined;
      return {
        at(row) {
          const id = ids[row];
          if (!all && known.size > 4 * END_ROWS) all = Float64Array.from(cells, roughNumber);
          if (!all && !known.has(id)) known.set(id, roughNumber(cells[id]));
          return all ? all[id] : (known.get(id) ?? Number.NaN);
        },
      };
    });
}

type Numeric = ReturnType<typeof numericColumns>;

/** Allows for rounding. */
const isNear = (value: number, exact: number): boolean =>
  Math.abs(value - exact) <=
  0.005 * Math.abs(exact) + (Number.isInteger(value) && Math.abs(exact) > 10 ? 0.5 : 0.005);

/** Of the rows that are named as totals, those that add up their group, above or below, or the whole table. */
export function trueTotals(named: number[], numeric: Numeric, count: number): number[] {
  const matched = new Set<number>();
  for (const { at } of numeric) {
    // The sum and the size of the group before each named row, and after the last.
    const groups = [{ sum: 0, size: 0 }];
    let largest = 0;
    for (let row = 0; row < count; row++) {
      const group = groups[groups.length - 1];
      if (row === named[groups.length - 1]) groups.push({ sum: 0, size: 0 });
      else if (Number.isFinite(at(row))) {
        group.sum += at(row);
        group.size++;
        largest = Math.max(largest, Math.abs(at(row)));
      }
    }
    const whole = groups.reduce((all, { sum, size }) => ({ sum: all.sum + sum, size: all.size + size }));
    named.forEach((row, index) => {
      const value = at(row);
      const addsUp = [groups[index], groups[index + 1], whole].some(
        ({ sum, size }) => size > 1 && sum !== 0 && isNear(value, sum),
      );
      const isLast =
        row >= count - END_ROWS && index === named.length - 1 && groups[index + 1].size < END_ROWS / 2;
      if (addsUp || (isLast && (Math.abs(value) > 2 * largest || isNear(value, whole.sum / whole.size))))
        matched.add(row);
    });
  }
  // Where few add up, "total" is a value, as in a total hip replacement, and those few are chance.
  if (2 * matched.size < named.length) return [...matched].filter((row) => row === count - 1);
  return named.filter((row) => matched.has(row) || numeric.every(({ at }) => Number.isNaN(at(row))));
}

function statisticsOf(values: Float64Array): number[] {
  const { length } = values.sort();
  const sum = values.reduce((total, value) => total + value, 0);
  const squares = values.reduce((total, value) => total + (value - sum / length) ** 2, 0);
  const median = (values[length >> 1] + values[(length - 1) >> 1]) / 2;
  const deviations = [length, length - 1].map((degrees) => Math.sqrt(squares / degrees));
  return [sum, sum / length, median, values[0], values[length - 1], length, ...deviations];
}

/** Of `candidates`, the rows in which most numbers are one statistic of all the other rows. */
export function trueStatistics(
  candidates: number[],
  excluded: Set<number>,
  numeric: Numeric,
  count: number,
  sumOnly: boolean,
): number[] {
  if (candidates.length === 0) return [];
  const others = Int32Array.from({ length: count }, (_, row) => row).filter(
    (row) => !excluded.has(row) && !candidates.includes(row),
  );
  if (others.length < 3) return [];
  const statistics = numeric.map(({ at }) =>
    statisticsOf(Float64Array.from(others, at).filter(Number.isFinite)),
  );
  return candidates.filter((row) => {
    const filled = [...numeric.keys()].filter((column) => Number.isFinite(numeric[column].at(row)));
    const fits = (kind: number): boolean =>
      2 * filled.filter((column) => isNear(numeric[column].at(row), statistics[column][kind])).length >=
      Math.max(1, filled.length);
    return sumOnly ? fits(0) : statistics[0]?.some((_, kind) => fits(kind));
  });
}

/** A total without a name is the first or the last row, and is larger than its neighbours in most columns. */
export function mayBeUnnamedTotal(numeric: Numeric, end: number, count: number): boolean {
  const filled = numeric.filter(({ at }) => Number.isFinite(at(end)));
  const beside = Array.from({ length: Math.min(END_ROWS, count - 1) }, (_, step) =>
    end === 0 ? 1 + step : end - 1 - step,
  );
  const large = filled.filter(
    ({ at }) =>
      Math.abs(at(end)) > 1 && beside.every((row) => !(1.5 * Math.abs(at(row)) >= Math.abs(at(end)))),
  );
  return 2 * large.length >= Math.max(1, filled.length);
}

/** Rows that each add up the group above them exactly, in every column, down to the end of the table. */
export function unnamedSubtotals(numeric: Numeric, count: number, excluded: Set<number>): number[] {
  if (count > MAX_GROUPED_ROWS) return [];
  const found: number[] = [];
  let [sums, largest, size] = [numeric.map(() => 0), 0, 0];
  for (let row = 0; row < count; row++) {
    if (excluded.has(row)) continue;
    const values = numeric.map(({ at }) => at(row));
    const filled = [...values.keys()].filter((column) => Number.isFinite(values[column]));
    const magnitude = Math.max(0, ...filled.map((column) => Math.abs(values[column])));
    if (
      size >= 2 &&
      magnitude > Math.max(10, largest) &&
      filled.every((column) => Math.abs(values[column] - sums[column]) < 0.011)
    ) {
      found.push(row);
      [sums, largest, size] = [numeric.map(() => 0), 0, 0];
      continue;
    }
    for (const column of filled) sums[column] += values[column];
    [largest, size] = [Math.max(largest, magnitude), size + 1];
  }
  return found.length >= 2 && size === 0 ? found : [];
}
