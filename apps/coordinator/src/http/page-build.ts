import { readFileSync } from 'node:fs';
import { builtFile } from '@tabflock/host/built-files';

let pages: string[] | undefined;

/** A script's name holds a hash of all the code that it loads, so a page of another build names another script. */
export function isOtherBuild(script: unknown): boolean {
  if (script === undefined) return false;
  pages ??= ['index', 'admin'].map((name) => readFileSync(builtFile(`web/${name}.html`), 'utf8'));
  return !pages.some((page) => page.includes(`/${String(script).split('/').at(-1)}"`));
}
