import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { isMainThread } from 'node:worker_threads';

const DELAY_MS = 1000;

/** The part of koffi's foreign function that is used. */
interface Trim {
  async(keptBytes: number, done: () => void): void;
}

let isPlanned = false;
let collect: (() => void) | undefined;
let trim: Trim | null | undefined;

/** glibc keeps what ended threads have freed, about 15 MB of each. Other allocators have no such call. */
function loadTrim(): Trim | null {
  if (process.platform !== 'linux') return null;
  try {
    return createRequire(import.meta.url)('koffi')
      .load('libc.so.6')
      .func('int malloc_trim(size_t)');
  } catch {
    return null;
  }
}

function giveBack(): void {
  if (trim === undefined) trim = loadTrim();
  trim?.async(0, () => {});
}

/** Frees what this thread has dropped. An idle thread collects no garbage, and V8 does not count shared memory. */
export function freeMemorySoon(): void {
  if (isPlanned) return;
  isPlanned = true;
  setTimeout(() => {
    isPlanned = false;
    if (!collect) setFlagsFromString('--expose-gc');
    collect ??= runInNewContext('gc') as () => void;
    collect();
    // Buffers are freed in the background.
    if (isMainThread) setTimeout(giveBack, DELAY_MS).unref();
  }, DELAY_MS).unref();
}
