// Finds each file's class among the folders of its path.

import { countOf, type InputFile } from '@tabflock/core';
import type { Context } from './faults.ts';
import { type Placed, placeFiles, type Role, sharedDepth } from './file-splits.ts';
import { listed, setting } from './notes.ts';

export interface Labelled {
  file: InputFile;
  /** As the files spell it. */
  label: string;
  role?: Role;
}

/** Picks the class from the folders below those that all files share. */
type Level = (folders: string[]) => string | undefined;

const UNLABELLED = /(^|[-_ ])(unsup|unlabell?ed|pred|predict)$/i;

const innermost: Level = (folders) => folders.at(-1);
const atDepth =
  (depth: number): Level =>
  (folders) =>
    folders[depth - 1];

const namesAt = (level: Level, paths: string[][]): string[] => [
  ...new Set(paths.flatMap((path) => level(path) ?? [])),
];

/** Such as day1 and day2, or dates: they number batches, and do not name classes. */
function areSerial(names: string[]): boolean {
  const stems = new Set(names.map((name) => name.replace(/\d+/g, '#').toLowerCase()));
  const [stem] = stems;
  return (
    stems.size === 1 &&
    stem !== '#' &&
    !/^(c|class|label|cat|category|grade|stage|type|level|digit|n)[-_ ]?#$/.test(stem)
  );
}

/** The levels that tell files apart, with the likeliest first. */
function levelsOf(paths: string[][]): Level[] {
  const depths = paths.map(({ length }) => length).filter(Boolean);
  const [least, most] = [Math.min, Math.max].map((pick) =>
    depths.reduce((a, b) => pick(a, b), depths[0] ?? 0),
  );
  const levels = Array.from({ length: least }, (_, up) => atDepth(least - up));
  if (most > least) {
    const direct = new Set(paths.filter(({ length }) => length === least).map((path) => path.join('/')));
    const hasSubfolders = paths.some(
      (path) => path.length > least && direct.has(path.slice(0, least).join('/')),
    );
    levels.splice(hasSubfolders ? 1 : 0, 0, innermost);
  }
  const telling = levels.filter((level) => namesAt(level, paths).length > 1);
  return telling.sort((a, b) => Number(areSerial(namesAt(a, paths))) - Number(areSerial(namesAt(b, paths))));
}

function chooseLevel(
  paths: string[][],
  { options, notes }: Context,
  isClass?: (name: string) => boolean,
): Level | undefined {
  if (options.classLevel) return atDepth(options.classLevel);
  const levels = levelsOf(paths);
  if (isClass) {
    const fits = levels.map((level) => paths.filter((path) => isClass(level(path) ?? '')).length);
    return levels[fits.indexOf(Math.max(1, ...fits))];
  }
  if (levels.length > 1) {
    const [taken, other] = levels.map((level) => listed(namesAt(level, paths), 3));
    notes.push(
      `The folders are nested. ${taken} were taken as the classes, and not ${other}. To choose, set ${setting('classLevel')}, where 1 is the outermost.`,
    );
  }
  return levels[0];
}

/** `isClass` knows the run's classes, if they are fixed. Files without a class are skipped, unless none has one. */
export function labelByFolder(
  files: InputFile[],
  context: Context,
  isClass?: (name: string) => boolean,
): Labelled[] {
  if (context.literal) return files.map((file) => ({ file, label: file.path.split('/').at(-2) ?? '' }));
  const placed = placeFiles(
    files.map(({ path }) => path),
    false,
  ).map((place, index) => ({ ...place, file: files[index] }));
  const root = sharedDepth(placed.map(({ folders }) => folders));
  const isUnlabelled = ({ folders }: Placed): boolean =>
    folders.slice(root).some((name) => UNLABELLED.test(name) && !isClass?.(name));
  const isForTraining = ({ role }: { role?: Role }): boolean => role === undefined || role === 'train';
  const training = placed.filter((place) => isForTraining(place) && !isUnlabelled(place));
  const shared = sharedDepth(training.map(({ folders }) => folders));
  const paths = training.map(({ folders }) => folders.slice(shared));
  const level = chooseLevel(paths, context, isClass);
  const found = new Set(level && namesAt(level, paths));
  const isKnown = (name: string): boolean => found.has(name) || Boolean(isClass?.(name));
  const otherLabels = new Set(
    placed.flatMap((place) => (isForTraining(place) ? [] : place.folders.slice(-1))),
  );
  const hasKnownTests = [...otherLabels].some(isKnown);

  const labelled = placed.map((place): Labelled => {
    const { file, role, folders } = place;
    if (isUnlabelled(place)) return { file, role, label: '' };
    const own = level?.(folders.slice(shared));
    if (own && (isKnown(own) || isForTraining(place))) return { file, role, label: own };
    const known = folders.findLast(isKnown);
    // A test folder may hold a class that no training folder has. One such as test/unknown holds none.
    const last = (isForTraining(place) ? !level && (folders.length > shared || !role) : hasKnownTests && own)
      ? folders.at(-1)
      : '';
    return { file, role, label: known ?? last ?? '' };
  });
  const unlabelled = labelled.filter(({ label }) => !label).map(({ file }) => file.path);
  if (unlabelled.length === 0 || unlabelled.length === files.length) return labelled;
  context.notes.push(
    `Skipped ${countOf(unlabelled.length, 'file')} in no folder of a class: ${listed(unlabelled, 3)}.`,
  );
  return labelled.filter(({ label }) => label);
}
