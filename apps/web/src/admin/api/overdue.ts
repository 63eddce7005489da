// Counts the requests that the coordinator is slow to answer, so that no button or table waits in silence.

import { useSyncExternalStore } from 'react';
import { SLOW_MS } from '../../shared/use-lasting.ts';

const overdue = new Set<Promise<unknown>>();
const changes = new EventTarget();

export function watchRequest<Result>(request: Promise<Result>): Promise<Result> {
  const announce = (): boolean => changes.dispatchEvent(new Event('change'));
  const timer = setTimeout(() => overdue.add(request) && announce(), SLOW_MS);
  return request.finally(() => {
    clearTimeout(timer);
    if (overdue.delete(request)) announce();
  });
}

function subscribe(listener: () => void): () => void {
  changes.addEventListener('change', listener);
  return () => changes.removeEventListener('change', listener);
}

export const useIsOverdue = (): boolean => useSyncExternalStore(subscribe, () => overdue.size > 0);
