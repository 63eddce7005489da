import { basename } from 'node:path';
import { InputError } from '@tabflock/core';
import { BUILT_IN_SOURCES } from '@tabflock/data';

/** The data that runs may use, by name. A request can only pick a name, and so never reaches for a path. */
export class Sources {
  private readonly paths = new Map(BUILT_IN_SOURCES.map((name) => [name, name]));

  get names(): string[] {
    return [...this.paths.keys()];
  }

  /** Returns the folder's name among the sources: its own, numbered if that is taken. */
  offer(path: string): string {
    for (let number = 1; ; number++) {
      const name = number === 1 ? basename(path) : `${basename(path)}-${number}`;
      if ((this.paths.get(name) ?? path) !== path) continue;
      this.paths.set(name, path);
      return name;
    }
  }

  pathOf(name: string): string {
    const path = this.paths.get(name);
    if (path !== undefined) return path;
    throw new InputError(
      `data.source "${name}" is not one of this coordinator's sources (${this.names.join(', ')}); ` +
        'offer a folder with "tabflock serve --data FOLDER", then use its name',
    );
  }
}
