// Tells training files from test files, by the names of the files or of their folders.

import { SPLIT_WORDS } from '../splits.ts';
import type { Context } from './faults.ts';
import { listed, setting, wordsOf } from './notes.ts';

export type Role = 'train' | 'test' | 'validation';

export interface Placed {
  role?: Role;
  /** The folders of its path, but for the one that gave it its role. */
  folders: string[];
}

const ROLE_WORDS = {
  ...SPLIT_WORDS,
  validation: /(^|[^a-z])(val|valid|validation|dev|eval|holdout)([^a-z]|$)/,
};
const ONLY_TEST = /^test(ing)?( ?(set|data))?( [a-z]+)?$/;

/** A competition's example of an answer, whose labels are made up. */
export const isSubmission = (path: string): boolean => /submission[^/]*$/i.test(path);

/** How many leading parts all the lists share. */
export function sharedDepth(paths: string[][]): number {
  const [first = []] = paths;
  const differs = first.findIndex((part, at) => paths.some((path) => path[at] !== part));
  return differs < 0 ? first.length : differs;
}

function roleOf(name: string): Role | undefined {
  const words = wordsOf(name).replace(/(?<=train|test)(set|data)\b/, '');
  const roles = (Object.keys(ROLE_WORDS) as Role[]).filter((role) => ROLE_WORDS[role].test(words));
  return roles.length === 1 ? roles[0] : undefined;
}

/**
 * A name counts only beside its counterpart, so that "train" may be a class and "blood test.csv" a table. `byFile` says
 * whether the file's own name counts too.
 */
export function placeFiles(paths: string[], byFile: boolean): Placed[] {
  const split = paths.map((path) => path.split('/'));
  const shared = sharedDepth(split.map((parts) => parts.slice(0, -1)));
  const known = new Map<string, Role | undefined>();
  const roleOnce = (name: string): Role | undefined =>
    (known.has(name) ? known : known.set(name, roleOf(name))).get(name);
  const marked = split.map((parts) => {
    const names = byFile ? parts : parts.slice(0, -1);
    const at = names.findIndex((name, depth) => depth >= shared && roleOnce(name));
    const isPlainTest =
      at >= 0 &&
      (ONLY_TEST.test(wordsOf(names[at])) || names[at].endsWith('.test')) &&
      (byFile || at < names.length - 1);
    return { parts, at, role: at < 0 ? undefined : roleOnce(names[at]), isPlainTest };
  });
  const roles = new Set(marked.map(({ role }) => role));
  const isPaired = roles.has('train') && (roles.has('test') || roles.has('validation'));
  return marked.map(({ parts, at, role, isPlainTest }) =>
    isPaired || (isPlainTest && roles.has(undefined))
      ? { role, folders: parts.slice(0, -1).filter((_, depth) => depth !== at) }
      : { folders: parts.slice(0, -1) },
  );
}

/** Of labelled files: which are for testing. Validation files are, unless there are test files. */
export function chooseTests(files: { path: string; role?: Role }[], { options, notes }: Context): boolean[] {
  const pathsOf = (wanted: Role): string[] =>
    files.filter(({ role }) => role === wanted).map(({ path }) => path);
  const [tests, validation] = [pathsOf('test'), pathsOf('validation')];
  const chosen = tests.length > 0 ? tests : validation;
  if (options.mergeSplits || chosen.length === 0 || chosen.length === files.length)
    return files.map(() => false);
  notes.push(
    `Kept for testing, and never trained on: ${listed(chosen, 2)}. To train on all, set ${setting('mergeSplits')}.`,
  );
  if (tests.length > 0 && validation.length > 0)
    notes.push(`Trained on, since there are test files too: ${listed(validation, 2)}.`);
  return files.map(({ role }) => role === (tests.length > 0 ? 'test' : 'validation'));
}
