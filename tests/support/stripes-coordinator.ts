import { join } from 'node:path';
import { afterAll, expect, onTestFinished } from 'vitest';
import { serve } from './coordinator.ts';
import { writeStripes } from './idx.ts';
import { scratchFolder } from './scratch.ts';

export { isFinished } from './coordinator.ts';

export const METHODS = ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'fedmrns'];

/** One coordinator for a whole Vitest file. It offers the source "stripes", which lies in `stripes`. */
export async function serveStripes(...args) {
  const scratch = scratchFolder();
  const stripes = writeStripes(join(scratch.path, 'stripes'));
  const coordinator = await serve({ args: ['--data', stripes, ...args] });
  afterAll(async () => {
    await coordinator.stop();
    scratch.remove();
  });
  return { ...coordinator, stripes, scratch: scratch.path };
}

/** For a Vitest file whose tests stop and start coordinators. Each has a state folder of the name given. */
export function restartableStripes() {
  const scratch = scratchFolder();
  afterAll(scratch.remove);
  const stripes = writeStripes(join(scratch.path, 'stripes'));
  /** On the port of `earlier`, if there is one. */
  async function serveOn(name, args = [], earlier = undefined) {
    const port = earlier ? Number(new URL(earlier.origin).port) : 0;
    const coordinator = await serve({
      state: join(scratch.path, name),
      args: ['--data', stripes, ...args],
      port,
    });
    onTestFinished(() => coordinator.stop());
    return coordinator;
  }
  return { folder: scratch.path, stripes, serveOn };
}

export async function expectRefusal(answer, status, cause) {
  const response = await answer;
  expect([response.status, (await response.json()).error]).toEqual([status, expect.stringContaining(cause)]);
}

/** Its deadline is far longer than any test, so that no round ends by the clock. */
export function stripesRun(clients, keys = {}) {
  return { data: { source: 'stripes', clients }, rounds: 3, deadlineSeconds: 3600, ...keys };
}
