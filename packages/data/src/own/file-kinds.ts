// Sorts files into tables, images and text, by their names.

import { type DataKind, InputError, type InputFile } from '@tabflock/core';
import type { Context } from './faults.ts';
import { otherFormat } from './formats/other-formats.ts';
import { listed } from './notes.ts';

const NAMES: Record<DataKind, RegExp> = {
  table: /\.(csv|tsv|tab|psv|data?|xlsx|xlsm|xls|ods|jsonl|ndjson|parquet|pq|arff|train|test)$/i,
  images: /\.(jpe?g|jfif|png|webp|gif|bmp|tiff?|avif|hei[cf])$/i,
  text: /\.(txt|text|md)$/i,
};
/** A literal reading skips these, unless there is nothing else. */
const LATER_NAMES = /\.(jsonl|ndjson|parquet|pq|arff|train|test|heif)$/i;
const ABOUT_THE_DATA = /(^|\/)(read ?me|licen[cs]e|citation|changelog|data[-_ ]?description)[^/]*$|\.names$/i;
const WANTED = { table: 'table', images: 'image', text: 'text file' };

export const isOfKind = (path: string, kind: DataKind): boolean => NAMES[kind].test(path);
export const isAboutTheData = (path: string): boolean => ABOUT_THE_DATA.test(path);

/** What most of the files are. A README counts only where there is nothing else. */
export function kindOf(paths: string[]): DataKind | undefined {
  const data = paths.filter((path) => !isAboutTheData(path));
  const counts = Object.entries(NAMES).map(([kind, name]) => ({
    kind: kind as DataKind,
    count: (data.length > 0 ? data : paths).filter((path) => name.test(path)).length,
  }));
  return counts.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count)[0]?.kind;
}

export function filesOfKind(files: InputFile[], kind: DataKind, { literal, notes }: Context): InputFile[] {
  const isNamedAs = (path: string, as: DataKind): boolean =>
    isOfKind(path, as) && !(literal && LATER_NAMES.test(path));
  // A table may go by any name, such as the .txt that Excel gives one with tabs.
  const couldBe = (path: string): boolean =>
    kind !== 'images' && !isNamedAs(path, 'images') && (kind === 'table' || !isNamedAs(path, 'table'));
  const tests = [
    (path: string) => isNamedAs(path, kind),
    (path: string) => !literal && couldBe(path) && !isAboutTheData(path) && !otherFormat(path),
    (path: string) => couldBe(path) && (kind === 'table' || !otherFormat(path)),
  ];
  const chosen =
    tests.map((test) => files.filter(({ path }) => test(path))).find(({ length }) => length > 0) ?? [];
  const kept = new Set(chosen);
  const skipped = files.filter((file) => !kept.has(file)).map(({ path }) => path);
  const others = listed(skipped);
  const named = skipped
    .slice(0, 100)
    .map((path) => otherFormat(path))
    .find(Boolean);
  if (chosen.length === 0)
    throw new InputError(
      `there is no ${WANTED[kind]}${others && ` among ${others}`}${named ? `. ${named}` : ''}`,
    );
  if (others)
    notes.push(`Skipped, because only ${WANTED[kind]}s are read: ${others}.${named ? ` ${named}.` : ''}`);
  return chosen;
}
