// The rows of an xlsx workbook. The library fills in every cell up to the farthest one, so sheets are measured first.

import { countOf, formatCount, InputError, messageOf, nameKey } from '@tabflock/core';
import { zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import type { Context } from '../faults.ts';
import { sizeOf } from '../gather.ts';
import { checkLimit, LIMITS } from '../limits.ts';
import { listed, quoted, setting } from '../notes.ts';
import type { Rows } from '../tables/table.ts';
import { entriesOf } from '../zip.ts';
import { fillMerged, noteFormulas } from './sheet-cells.ts';
import { addressOf, type Extent, extentOf } from './sheet-extent.ts';
import { cellText } from './typed-cells.ts';

/** Those that hold sheets, strings and styles, unless a program chose names of its own. */
const isNeeded = (name: string): boolean =>
  /\.(xml|rels)$/.test(name) &&
  !/^(docProps|customXml|xl\/(calcChain|chart|comments|drawings|externalLinks|pivot|theme))/.test(name);

/** A sheet of one cell, which takes the place of one that is too large. */
const standIn = (text: string): Uint8Array =>
  new TextEncoder().encode(
    `<worksheet><sheetData><row r="1"><c r="A1" t="str"><v>${text}</v></c></row></sheetData></worksheet>`,
  );

/** Why a sheet does not fit beside those before it. */
function excessOf(extent: Extent, earlier: { cells: number; rows: number }): string | undefined {
  const { rows, columns, lowest, rightmost, lastRow } = extent;
  const others = earlier.rows > 0 ? ' with the sheets before it' : '';
  const makes = (count: number, noun: string, limit: number): string =>
    `which makes ${formatCount(count)} ${noun}${others}, and the limit is ${formatCount(limit)}`;
  const cells = earlier.cells + rows * columns;
  if (cells > LIMITS.workbookCells) {
    const farthest = lowest === rightmost ? `the cell ${lowest}` : `the cells ${rightmost} and ${lowest}`;
    return `it reaches to ${farthest}, ${makes(cells, 'cells', LIMITS.workbookCells)}; clear any cell that lies outside the table, or save the sheet as CSV`;
  }
  if (earlier.rows + lastRow <= LIMITS.rows) return undefined;
  return `it reaches to row ${lastRow}, ${makes(earlier.rows + lastRow, 'rows', LIMITS.rows)}; delete the rows below the table`;
}

/**
 * The workbook's XML parts in an archive without compression. The library would hand large compressed parts to a
 * worker made from a blob, which a content security policy blocks, and would then wait for ever.
 *
 * `refusals` gets the reason for each sheet that was left out, by the text of its stand-in. The other sheets can
 * still be read. `extents` gets what was seen of each part, by its name.
 */
function repack(
  path: string,
  workbook: Uint8Array,
  refusals: Map<unknown, string>,
  extents: Map<string, Extent>,
): ArrayBuffer {
  const entries = entriesOf(path, workbook).filter(({ name }) => isNeeded(name));
  if (!entries.some(({ name }) => name === 'xl/workbook.xml') && /\.zip$/i.test(path))
    throw new InputError(`${path} is a zip file inside another archive; unpack the outer one first`);
  checkLimit('fileBytes', sizeOf(entries), `${path} unpacked (as CSV it is smaller)`);
  const used = { cells: 0, rows: 0 };
  const parts = entries.map(({ name, unpack }) => {
    const xml = unpack();
    let extent: Extent;
    try {
      extent = extentOf(xml);
    } catch (error) {
      throw new InputError(
        `${path} cannot be read as an xlsx workbook, because of ${name}: ${messageOf(error)}`,
      );
    }
    extents.set(name, extent);
    const refusal = excessOf(extent, used);
    if (!refusal) {
      used.cells += extent.rows * extent.columns;
      used.rows += extent.lastRow;
      return [name, xml] as const;
    }
    const mark = `Tabflock left out sheet ${refusals.size}`;
    refusals.set(mark, refusal);
    return [name, standIn(mark)] as const;
  });
  return zipSync(Object.fromEntries(parts), { level: 0 }).buffer;
}

function sheetFacts(extents: Map<string, Extent>, sheet: string): { isHidden: boolean; extent?: Extent } {
  const { state, id } = extents.get('xl/workbook.xml')?.listed.find(({ name }) => name === sheet) ?? {};
  const target = extents.get('xl/_rels/workbook.xml.rels')?.listed.find(({ Id }) => Id === id)?.Target ?? '';
  return {
    isHidden: /hidden/i.test(state ?? ''),
    extent: extents.get(target.startsWith('/') ? target.slice(1) : `xl/${target}`),
  };
}

/** The library's own words for these would help nobody. */
function causeOf(error: unknown): string {
  if (error instanceof TypeError) return 'a part of it is missing or damaged';
  // It recurses for every few milliseconds of parsing, so a slow device runs out of stack on a large sheet.
  const isTooLong = /call stack|too much recursion/i.test(messageOf(error));
  return isTooLong ? 'a sheet is too large for this device; save it as CSV' : messageOf(error);
}

export async function sheetRows(
  path: string,
  bytes: Uint8Array,
  { options, literal, notes }: Context,
): Promise<Rows> {
  const { sheet } = options;
  checkLimit('workbookBytes', bytes.length, `${path} (as CSV it may be larger)`);
  const [refusals, extents] = [new Map<unknown, string>(), new Map<string, Extent>()];
  const all = await readWorkbook(repack(path, bytes, refusals, extents)).catch((error: unknown) => {
    throw new InputError(`${path} cannot be read as an xlsx workbook: ${causeOf(error)}`);
  });
  const sheets = all
    .filter(({ data }) => data.length > 0)
    .map((it) => ({ ...it, ...sheetFacts(extents, it.sheet) }));
  const shown = sheets.some(({ isHidden }) => !isHidden)
    ? sheets.filter(({ isHidden }) => !isHidden)
    : sheets;
  const named = sheets.filter((it) => sheet !== undefined && nameKey(it.sheet) === nameKey(sheet));
  const chosen = named.length > 0 ? named : shown;
  if (chosen.length > 1 || (sheet !== undefined && named.length === 0 && sheets.length > 1)) {
    const asked = sheet === undefined ? `set which ${setting('sheet')} to read` : `none is ${quoted(sheet)}`;
    throw new InputError(`${path} has the sheets ${listed(shown.map((it) => it.sheet))}; ${asked}`);
  }
  const hidden = sheets.filter((it) => !shown.includes(it)).map((it) => it.sheet);
  if (sheet === undefined && hidden.length > 0)
    notes.push(
      `${path}: skipped ${countOf(hidden.length, 'hidden sheet')}, ${listed(hidden)}. To read one, set ${setting('sheet')}.`,
    );
  const { data = [], extent } = chosen[0] ?? {};
  const refusal = refusals.get(data[0]?.[0]);
  if (refusal) throw new InputError(`${path}, sheet ${quoted(chosen[0].sheet)}: ${refusal}`);
  if (extent && !literal) fillMerged(data, extent.merged);
  if (extent) noteFormulas(path, data, extent, notes);
  return {
    most: data.length,
    usualDecimal: 'point',
    addressOf,
    forEach: (take) => data.forEach((cells, index) => void take(cells.map(cellText), index + 1)),
  };
}
