import { linkSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Longer than any build. An older lock names a process id that has been given out again. */
const MAX_HOLD_MS = 15 * 60_000;

export function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code === 'EPERM';
  }
}

function tryToTake(lock) {
  // A link appears together with its contents, and fails where the name is taken.
  const claim = `${lock}-${process.pid}`;
  writeFileSync(claim, String(process.pid));
  try {
    linkSync(claim, lock);
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    return false;
  } finally {
    rmSync(claim);
  }
}

function removeIfAbandoned(lock) {
  try {
    const isOld = Date.now() - statSync(lock).mtimeMs > MAX_HOLD_MS;
    if (isOld || !isRunning(Number(readFileSync(lock, 'utf8')))) rmSync(lock);
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
  }
}

/** Does `work` while no other process holds the lock of `folder`. */
export function withLock(folder, work) {
  const lock = join(folder, 'lock');
  mkdirSync(folder, { recursive: true });
  while (!tryToTake(lock)) {
    removeIfAbandoned(lock);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  }
  try {
    return work();
  } finally {
    rmSync(lock, { force: true });
  }
}
