import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesAt } from './files.js';

const TEST_CODE = /\.test\.tsx?$|\/testing\//;

/** The files of these workspaces and of all that they import, without tests. */
export function sourcesOf(base, ...workspaces) {
  const reached = new Set(workspaces);
  const sources = [];
  for (const workspace of reached) {
    for (const file of filesAt(base, workspace).filter((path) => !TEST_CODE.test(path))) {
      sources.push(file);
      const text = readFileSync(join(base, file), 'utf8');
      for (const [, name] of text.matchAll(/['"](?:@tabflock|[./]+\/packages)\/([\w-]+)/g))
        reached.add(`apps/${name}`).add(`packages/${name}`);
    }
  }
  return sources.sort();
}
