import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// The recorder is bundled and runs inside another checkout, so it says where this one is.
export const FIXTURES =
  process.env.RECORDER_FIXTURES ?? fileURLToPath(new URL('../support/fixtures', import.meta.url));

/** The folder of what one release has recorded. */
export function releaseOf(commit) {
  const path = (name = '') => join(FIXTURES, 'releases', commit, name);
  return { commit, path, json: (name) => JSON.parse(readFileSync(path(name), 'utf8')) };
}

export const releases = () => readdirSync(join(FIXTURES, 'releases')).map(releaseOf);
