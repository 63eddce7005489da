// The build under test, which is the one in the working folder.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runCommand } from '../support/command.ts';
import { TOKEN } from '../support/coordinator.ts';

/** Runs a command that must succeed, and gives what it printed. */
export async function tabflock(args, cwd = undefined) {
  const { code, stdout, stderr } = await runCommand(args, { cwd, env: { TABFLOCK_ADMIN_TOKEN: TOKEN } });
  if (code !== 0) throw new Error(`tabflock ${args.join(' ')} failed: ${stderr.slice(-3000)}`);
  return stdout;
}

export const manifest = () => JSON.parse(readFileSync('package.json', 'utf8'));

export const importEntry = (entry) => import(pathToFileURL(resolve(manifest().exports[entry].default)).href);
