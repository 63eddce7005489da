import { join } from 'node:path';
import { afterAll } from 'vitest';
import { serve } from './coordinator.ts';
import { writeStripes } from './idx.ts';
import { scratchFolder } from './scratch.ts';

export const METHODS = ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'fedmrns'];

/** One coordinator for a whole Vitest file. It offers the source "stripes", which lies in `stripes`. */
export async function serveStripes() {
  const scratch = scratchFolder();
  const stripes = writeStripes(join(scratch.path, 'stripes'));
  const coordinator = await serve({ args: ['--data', stripes] });
  afterAll(async () => {
    await coordinator.stop();
    scratch.remove();
  });
  return { ...coordinator, stripes, scratch: scratch.path };
}

/** Its deadline is far beyond a test's patience, so that no round ends by the clock. */
export function stripesRun(clients, keys = {}) {
  return { data: { source: 'stripes', clients }, rounds: 3, deadlineSeconds: 3600, ...keys };
}

export const isFinished = ({ status }) => status === 'finished';
