import { messageOf } from '@tabflock/core';
import type { Registry } from './registry.ts';

/** The store's thread may die again while the run is loaded. */
const MAX_TRIES = 3;
const LOST_TWICE = 'the store thread ended twice while it stored this run; resume the run to try again';

/**
 * Gives the way to load a run afresh once the store is back, after a write that may or may not have happened.
 * A run that loses a write twice at the same round is paused, since that write may be what ends the store's thread.
 */
export function retaker(registry: Registry, reopened: () => Promise<void>): (runId: string) => void {
  const { store, log } = registry.services;
  const pending = new Set<string>();
  const lostAt = new Map<string, number>();

  async function retake(id: string): Promise<void> {
    await reopened();
    if (registry.draining || !registry.has(id)) return;
    const lost = registry.get(id);
    await lost.abandon();
    const entry = (await store.listRuns()).find((run) => run.id === id);
    if (!entry) return registry.drop(id);
    if (entry.status === 'running' && lostAt.get(id) === lost.history.round)
      await store.updateRun(lost.lease, { status: 'paused', problem: LOST_TWICE });
    await registry.take(entry);
    lostAt.set(id, lost.history.round);
  }

  async function keepTrying(id: string, tries: number): Promise<void> {
    await retake(id).catch((error: unknown) => {
      log.error({ run: id }, `Run ${id} could not be loaded again: ${messageOf(error)}`);
      return tries < MAX_TRIES ? keepTrying(id, tries + 1) : undefined;
    });
  }

  return (id) => {
    if (pending.has(id)) return;
    pending.add(id);
    void keepTrying(id, 1).then(() => pending.delete(id));
  };
}
