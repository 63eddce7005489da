import { serve } from '../../tests/support/coordinator.ts';
import { writeStripes } from '../../tests/support/idx.ts';
import { scratchFolder } from '../../tests/support/scratch.ts';

/** A coordinator that also serves `stripes`, and keeps its state and address over a restart. */
export async function serveRestartable(args = []) {
  const scratch = scratchFolder();
  const options = {
    args: ['--data', writeStripes(`${scratch.path}/stripes`), ...args],
    state: `${scratch.path}/state`,
  };
  const first = await serve(options);
  let current = first;
  return {
    ...first,
    /** Stops it, does `meanwhile`, and starts it again at the same address. */
    async whileDown(meanwhile) {
      await current.stop();
      try {
        await meanwhile();
      } finally {
        current = await serve({ ...options, port: Number(new URL(first.origin).port) });
      }
    },
    /** Leaves no run open. One that has ended already refuses, which does no harm. */
    async stopRuns() {
      for (const { id } of await first.api('GET', '/api/runs'))
        await first.request('POST', `/api/runs/${id}/stop`);
    },
    async close() {
      await current.stop();
      scratch.remove();
    },
  };
}
