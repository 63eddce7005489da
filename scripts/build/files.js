import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** The files at or under `paths`, relative to `base` and sorted. A missing path has none. */
export function filesAt(base, ...paths) {
  const under = (path) => {
    const stats = statSync(join(base, path), { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats ? [path] : [];
    return readdirSync(join(base, path))
      .filter((name) => name !== 'node_modules')
      .flatMap((name) => under(`${path}/${name}`));
  };
  return [...new Set(paths.flatMap(under))].sort();
}

/** Covers names and contents, so it changes when a file is edited, added, moved or deleted. */
export function hashOf(base, files) {
  const hash = createHash('sha256');
  for (const file of files) {
    const bytes = readFileSync(join(base, file));
    hash.update(`${file}\0${bytes.length}\0`).update(bytes);
  }
  return hash.digest('hex');
}
