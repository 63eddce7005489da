import { messageOf } from '@tabflock/core';
import type { Registry } from './registry.ts';

/**
 * Gives the way to load a run afresh once the store is back, after a write that may or may not have happened.
 * A run that loses a write twice at the same round is paused, since that write may be what ends the store's thread.
 */
export function retaker(registry: Registry, reopened: () => Promise<void>): (runId: string) => void {
  const pending = new Set<string>();
  const lostAt = new Map<string, number>();
  const retake = async (id: string): Promise<void> => {
    await reopened();
    if (registry.draining || !registry.has(id)) return;
    const lost = registry.get(id);
    const { round } = lost.history;
    await lost.abandon();
    if (lostAt.get(id) === round) {
      const problem = 'the store thread ended twice while it stored this run; resume the run to try again';
      const { state } = await registry.services.store.loadRun(id);
      if (state.status === 'running')
        await registry.services.store.updateRun(lost.lease, { status: 'paused', problem });
    }
    lostAt.set(id, round);
    const entry = (await registry.services.store.listRuns()).find((run) => run.id === id);
    if (entry) await registry.take(entry);
  };
  return (id) => {
    if (pending.has(id)) return;
    pending.add(id);
    retake(id)
      .catch((error: unknown) =>
        registry.services.log.error({ run: id }, `Run ${id} cannot be loaded again: ${messageOf(error)}`),
      )
      .finally(() => pending.delete(id));
  };
}
