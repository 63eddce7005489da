// Finds a table that is given twice, and rows that two tables share.

import { countOf } from '@tabflock/core';
import { roughNumber } from '../cells/numbers.ts';
import type { Context } from '../faults.ts';
import { setting } from '../notes.ts';
import { hashOf } from './hash-text.ts';
import type { Matched } from './match-columns.ts';

/** Fewer rows may be equal by chance. */
const MIN_ROWS = 4;

/** Equal for equal rows, however their formats write numbers. */
function rowHashes({ table, matched }: Matched): Float64Array {
  const hashes = new Float64Array(table.rowNumbers.length);
  matched.forEach((column, index) => {
    const ofCell = Float64Array.from(column?.cells ?? [], (cell) => {
      const number = roughNumber(cell);
      const key = Number.isNaN(number) ? cell.toLowerCase() : `${number}`;
      return cell ? hashOf(key, index) * 512 + (hashOf(key, ~index) >>> 23) : 0;
    });
    if (column) for (let row = 0; row < hashes.length; row++) hashes[row] += ofCell[column.ids[row]];
  });
  return hashes.sort();
}

function noteDoubled({ table }: Matched, { notes }: Context): void {
  const half = table.rowNumbers.length / 2;
  if (half < MIN_ROWS || !table.columns.some(({ cells }) => cells.length === half)) return;
  if (table.columns.every(({ ids }) => ids.subarray(half).every((id, row) => id === ids[row])))
    notes.push(
      `${table.file}: its last ${half} rows repeat its first. Remove them, or rows that were trained on will be tested.`,
    );
}

/** Drops each table that has just the rows of an earlier one. */
export function withoutCopies(parts: Matched[], context: Context): Matched[] {
  const { literal, options, notes } = context;
  if (literal) return parts;
  for (const part of parts) noteDoubled(part, context);
  if (parts.length === 1) return parts;
  const firstWith = new Map<number, { file: string; hashes: Float64Array }>();
  const isForTraining = ({ role }: Matched): number => Number(role === undefined || role === 'train');
  const copies = parts
    .toSorted((a, b) => isForTraining(b) - isForTraining(a))
    .filter((part) => {
      const own = { file: part.table.file, hashes: rowHashes(part) };
      const { file, hashes } = own;
      const distinct = hashes.filter((hash, at) => hash !== hashes[at - 1]);
      const shared = distinct.filter((hash) => firstWith.has(hash));
      const earlier = firstWith.get(shared[0]);
      for (const hash of distinct) if (!firstWith.has(hash)) firstWith.set(hash, own);
      if (!earlier || shared.length < MIN_ROWS) return false;
      if (
        !options.keepRows &&
        earlier.hashes.length === hashes.length &&
        earlier.hashes.every((hash, at) => hash === hashes[at])
      ) {
        notes.push(
          `${file} repeats the ${countOf(hashes.length, 'row')} of ${earlier.file}, and was skipped. To use both, set ${setting('keepRows')}.`,
        );
        return true;
      }
      // Where a table repeats its own rows, it will share some with any other.
      if (shared.length > 4 * (hashes.length - distinct.length) && 20 * shared.length >= hashes.length)
        notes.push(
          `${file} repeats ${countOf(shared.length, 'row')} of ${earlier.file}. Remove them from one, since a row that is both trained on and tested makes the score too high.`,
        );
      return false;
    });
  return parts.filter((part) => !copies.includes(part));
}
