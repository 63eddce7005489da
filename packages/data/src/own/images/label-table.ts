// Takes pictures' classes from a table that names the pictures.

import { countOf, InputError, type InputFile } from '@tabflock/core';
import { isMissing } from '../cells/missing.ts';
import type { Labelled } from '../class-folders.ts';
import { type Context, newContext } from '../faults.ts';
import { isOfKind } from '../file-kinds.ts';
import { isSubmission, placeFiles, type Role } from '../file-splits.ts';
import { Budget } from '../limits.ts';
import { listed, quoted, setting } from '../notes.ts';
import { isLabelName } from '../tables/infer-label.ts';
import { findColumn, hasColumn, renameColumns } from '../tables/match-columns.ts';
import { readTable } from '../tables/read-table.ts';
import { namesSplit, roleIn, splitColumnOf } from '../tables/split-column.ts';
import type { Table, TableColumn } from '../tables/table.ts';

const MAX_TABLES = 10;

interface Picture {
  file: InputFile;
  role?: Role;
}

export interface LabelTable {
  table: Table;
  role?: Role;
  /** The column that names pictures, and the pictures that each of its cells could mean. */
  names: TableColumn;
  pictures: Picture[][];
}

const keyOf = (path: string): string => path.normalize().toLowerCase().replaceAll('\\', '/');
const stemOf = (key: string): string => {
  const name = key.slice(key.lastIndexOf('/') + 1);
  return (isOfKind(name, 'images') ? name.slice(0, name.lastIndexOf('.')) : name).replace(/^0+(?=\d+$)/, '');
};

/** A cell may hold a picture's path, its name, or its name without the extension. */
function pictureFinder(files: InputFile[]): (cell: string) => Picture[] {
  const places = placeFiles(
    files.map(({ path }) => path),
    false,
  );
  const byStem = new Map<string, Picture[]>();
  files.forEach((file, index) => {
    const stem = stemOf(keyOf(file.path));
    (byStem.get(stem) ?? byStem.set(stem, []).get(stem))?.push({ file, role: places[index].role });
  });
  return (cell) => {
    const all = byStem.get(stemOf(keyOf(cell))) ?? [];
    const parts = keyOf(cell).split('/');
    const fitting =
      all.length < 2
        ? []
        : parts.map((_, from) =>
            all.filter(({ file }) => `/${keyOf(file.path)}`.endsWith(`/${parts.slice(from).join('/')}`)),
          );
    return fitting.find(({ length }) => length > 0) ?? all;
  };
}

/** The tables among `files` in which a column names the pictures among them. */
export async function findLabelTables(files: InputFile[], { options }: Context): Promise<LabelTable[]> {
  const pictures = files.filter(({ path }) => isOfKind(path, 'images'));
  const candidates = files
    .filter(({ path }) => isOfKind(path, 'table') && !isSubmission(path))
    .slice(0, MAX_TABLES);
  if (pictures.length === 0 || candidates.length === 0) return [];
  const find = pictureFinder(pictures);
  const places = placeFiles(
    candidates.map(({ path }) => path),
    true,
  );
  const found: LabelTable[] = [];
  for (const [index, file] of candidates.entries()) {
    const quiet = newContext(options);
    const table = await quiet.faults.catching(() => readTable(file, [], quiet, new Budget()));
    // A list without a header begins with a picture.
    const whole =
      table?.isNamed && table.columns.some(({ name }) => find(name).length > 0)
        ? await readTable(file, [], newContext({ ...options, header: false }), new Budget())
        : table;
    const [best] = (whole?.columns ?? [])
      .map((names) => ({ names, pictures: names.cells.map(find) }))
      .map((column) => ({ ...column, count: column.pictures.filter(({ length }) => length > 0).length }))
      .sort((a, b) => b.count - a.count);
    if (whole && best.count > 0 && 2 * best.count >= Math.min(pictures.length, whole.rowNumbers.length))
      found.push({ table: whole, role: places[index].role, ...best });
  }
  return found;
}

function labelColumn(
  { table, names }: LabelTable,
  label?: string,
  isClass?: (name: string) => boolean,
): TableColumn | undefined {
  const others = table.columns.filter((column) => column !== names && !namesSplit(column));
  if (label !== undefined)
    return table.columns[
      findColumn(
        table.columns.map(({ name }) => name),
        label,
        'the label',
      )
    ];
  const fitting = others.filter(({ cells }) => isClass && 2 * cells.filter(isClass).length > cells.length);
  const choices = [fitting, others.filter(({ name }) => isLabelName(name)), others].find(
    ({ length }) => length === 1,
  );
  if (choices || others.length === 0) return choices?.[0];
  const how = isClass ? `map it to "label" in ${setting('mapColumns')}` : 'name it in data.label (--label)';
  throw new InputError(
    `${table.file} names the pictures, and one of ${listed(
      others.map(({ name }) => name),
      12,
    )} must hold their classes; ${how}`,
  );
}

export function labelByTables(
  files: InputFile[],
  tables: LabelTable[],
  context: Context,
  label?: string,
  isClass?: (name: string) => boolean,
): Labelled[] {
  const { faults, notes } = context;
  renameColumns(
    tables.map(({ table }) => table),
    context,
  );
  const labelled = new Map<InputFile, Labelled>();
  const widest = Math.max(...tables.map(({ table }) => table.columns.length));
  for (const each of tables) {
    const { table, names, pictures } = each;
    const lacksLabel =
      each.role === 'test' &&
      (label === undefined ? table.columns.length < widest : !hasColumn(table, label));
    const column = lacksLabel ? undefined : labelColumn(each, label, isClass);
    if (!column) continue;
    notes.push(`The pictures' classes are taken from the column ${quoted(column.name)} of ${table.file}.`);
    const absent = names.cells.filter((_, id) => pictures[id].length === 0);
    if (absent.length > 0)
      notes.push(
        `${table.file} names ${countOf(absent.length, 'picture')} that the files lack: ${listed(absent, 3)}.`,
      );
    const split = splitColumnOf(table);
    names.ids.forEach((id, row) => {
      const [value, place] = [column.cells[column.ids[row]], `${table.file}, row ${table.rowNumbers[row]}`];
      const meant =
        pictures[id].length > 1
          ? pictures[id].filter(({ role = 'train' }) => role === (each.role ?? 'train'))
          : pictures[id];
      if (meant.length > 1)
        faults.add(
          `${place}: ${quoted(names.cells[id])} could be ${listed(
            meant.map(({ file }) => file.path),
            2,
          )}; give its folder too`,
        );
      if (meant.length !== 1 || (isMissing(value) && !isClass?.(value))) return;
      const [{ file, role }] = meant;
      if ((labelled.get(file)?.label ?? value) !== value)
        faults.add(`${place} gives ${file.path} a second class, and a picture can have only one`);
      labelled.set(file, {
        file,
        label: value,
        role: (split && roleIn(split.cells[split.ids[row]])) ?? each.role ?? role,
      });
    });
  }
  const unlabelled = files.filter((file) => !labelled.has(file)).map(({ path }) => path);
  if (unlabelled.length > 0)
    notes.push(`Skipped ${countOf(unlabelled.length, 'picture')} without a label: ${listed(unlabelled, 3)}.`);
  return files.flatMap((file) => labelled.get(file) ?? []);
}
