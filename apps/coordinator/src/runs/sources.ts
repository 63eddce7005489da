// The data that runs may use, by name. A request can only pick a name, and so never reaches for a path.

import { basename } from 'node:path';
import { InputError } from '@tabflock/core';
import { BUILT_IN_SOURCES } from '@tabflock/data';

export type SourcePaths = Map<string, string>;

export const builtInSources = (): SourcePaths => new Map(BUILT_IN_SOURCES.map((name) => [name, name]));

/** Returns the path's name among the sources: its own, numbered if that is taken. */
export function offerSource(paths: SourcePaths, path: string): string {
  for (let number = 1; ; number++) {
    const name = number === 1 ? basename(path) : `${basename(path)}-${number}`;
    if ((paths.get(name) ?? path) !== path) continue;
    paths.set(name, path);
    return name;
  }
}

export function pathOf(paths: SourcePaths, name: string): string {
  const path = paths.get(name);
  if (path !== undefined) return path;
  throw new InputError(
    `data.source "${name}" is not one of this coordinator's sources (${[...paths.keys()].join(', ')}); ` +
      'offer it with "tabflock serve --data PATH", then use its name',
  );
}
