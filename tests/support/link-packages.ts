import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Gives a copy of the source its node_modules: the installed libraries, and the copy's own workspaces. */
export function linkPackages(folder) {
  const link = (target, name) => symlinkSync(target, join(folder, 'node_modules', name), 'junction');
  mkdirSync(join(folder, 'node_modules/@tabflock'), { recursive: true });
  for (const name of readdirSync('node_modules'))
    if (name !== '@tabflock' && !name.startsWith('.')) link(resolve('node_modules', name), name);
  for (const group of ['apps', 'packages']) {
    for (const name of readdirSync(join(folder, group))) {
      const workspace = join(folder, group, name);
      link(workspace, JSON.parse(readFileSync(join(workspace, 'package.json'), 'utf8')).name);
    }
  }
}
