// Cells that a spreadsheet shows with a value, and its file stores without one.

import { countOf } from '@tabflock/core';
import { LIMITS } from '../limits.ts';
import { type Notes, quoted } from '../notes.ts';
import { addressOf, type Extent, placeOf } from './sheet-extent.ts';
import { cellText } from './typed-cells.ts';

/** Gives every cell of a merged range the range's value. A title or a footer, which is alone in its row, stays one cell. */
export function fillMerged(rows: unknown[][], ranges: string[]): void {
  const isAlone = rows.map((cells) => cells.filter((cell) => cellText(cell)).length < 2);
  // Ranges that overlap, as only a damaged file's do, could each cover the sheet.
  let budget = LIMITS.workbookCells;
  for (const range of ranges) {
    const [first, last = first] = range.split(':');
    const [[top, left], [bottom, right]] = [placeOf(first), placeOf(last)];
    const value = rows[top - 1]?.[left - 1];
    if (!cellText(value) || isAlone[top - 1]) continue;
    for (const cells of rows.slice(top - 1, bottom)) {
      budget -= cells.length;
      if (budget < 0) return;
      cells.fill(value, left - 1, right);
    }
  }
}

/** A program that writes a workbook stores no result for a formula, or stores 0. */
export function noteFormulas(path: string, rows: unknown[][], { formulas }: Extent, notes: Notes): void {
  for (const [column, { all, absent, zero }] of formulas) {
    if (absent === 0 && (zero < all || all < 3)) continue;
    const name = rows
      .slice(0, 20)
      .map((cells) => cellText(cells[column - 1]))
      .find(Boolean);
    const letters = addressOf(1, column).slice(0, -1);
    const state =
      absent > 0
        ? `${countOf(absent, 'formula')} that ${absent > 1 ? 'were' : 'was'} never calculated`
        : 'formulas that all give 0, and were probably never calculated';
    notes.push(
      `${path}: column ${letters}${name ? `, ${quoted(name)},` : ''} has ${state}. Open the file in a spreadsheet program, and save it again.`,
    );
  }
}
