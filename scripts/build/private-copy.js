// Each test run has a copy of the build to itself, so that a rebuild cannot change files under it.

import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isRunning } from './lock.js';
import { BUILD_STATE, refresh } from './refresh.js';

const remove = (path) => rmSync(path, { recursive: true, force: true });

function removeAbandonedCopies(folder) {
  for (const name of readdirSync(folder)) {
    const pid = /^copy-(\d+)$/.exec(name)?.[1];
    if (pid && !isRunning(Number(pid))) remove(join(folder, name));
  }
}

/** Refreshes `steps`, and returns this process's folder, laid out like the package, with their outputs. */
export function freshCopy(base, steps) {
  // Inside the checkout, where the bundles find node_modules.
  const copy = join(base, BUILD_STATE, `copy-${process.pid}`);
  refresh(base, steps, () => {
    removeAbandonedCopies(join(base, BUILD_STATE));
    for (const file of steps.flatMap((step) => step.outputs(copy))) remove(join(copy, file));
    for (const path of ['package.json', 'bin', ...steps.flatMap((step) => step.outputs(base))])
      cpSync(join(base, path), join(copy, path), { recursive: true });
  });
  return copy;
}
