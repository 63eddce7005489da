import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashOf } from './files.js';
import { withLock } from './lock.js';

/** Holds the lock, a stamp for each step, and the copies that tests run. */
export const BUILD_STATE = '.build';

function refreshStep(base, { name, command, inputs, outputs }) {
  const stamp = join(base, BUILD_STATE, `${name}.stamp`);
  const read = hashOf(base, inputs(base));
  // Outputs count too, since they may have been deleted, or written by another tool.
  const state = () => `${command}\n${read}\n${hashOf(base, outputs(base))}\n`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === state()) return;

  rmSync(stamp, { force: true });
  // Vitest sets NODE_ENV to "test", under which Vite would bundle React's development build.
  const env = { ...process.env, NODE_ENV: 'production' };
  // Output goes to stderr, since the caller's stdout may be a report in JSON.
  const { status } = spawnSync(command, { cwd: base, env, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error(`The build failed in its step "${name}".`);
  // An input that changed meanwhile may or may not be in the outputs.
  if (hashOf(base, inputs(base)) === read) writeFileSync(stamp, state());
}

/** Runs those of `steps` whose inputs or outputs have changed, and then `andThen`, with other builds kept out. */
export function refresh(base, steps, andThen = () => {}) {
  return withLock(join(base, BUILD_STATE), () => {
    for (const step of steps) refreshStep(base, step);
    return andThen();
  });
}
