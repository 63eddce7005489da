import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a fixed command line in the checkout, and tells whether it succeeded. The shell finds npm on Windows. */
export function succeeds(commandLine) {
  return spawnSync(commandLine, { cwd: root, shell: true, stdio: 'inherit' }).status === 0;
}
