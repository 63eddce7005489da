import type { RunSummary } from '@tabflock/core';
import { PALETTE } from '@tabflock/report';
import { useSearchParams } from 'wouter';

export const OVERLAY_PARAMETER = 'overlay';
/** One for each colour after the run's own. */
export const MAX_OVERLAID = PALETTE.length - 1;

export interface Overlay {
  runs: RunSummary[];
  toggle(id: string): void;
}

/** Which of `others` are overlaid. The choice lives in the URL, so it survives a reload and can be shared. */
export function useOverlay(others: RunSummary[]): Overlay {
  const [search, setSearch] = useSearchParams();
  const runs = [...new Set(search.getAll(OVERLAY_PARAMETER))]
    .flatMap((id) => others.find((run) => run.id === id) ?? [])
    .slice(0, MAX_OVERLAID);

  function toggle(id: string): void {
    const ids = runs.map((run) => run.id);
    const next = ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id];
    setSearch(new URLSearchParams(next.map((kept) => [OVERLAY_PARAMETER, kept])), { replace: true });
  }

  return { runs, toggle };
}

/** Runs that share a name are told apart by the end of their id. */
export function labelAmong(run: RunSummary, runs: RunSummary[]): string {
  const shared = runs.some((other) => other.id !== run.id && other.name === run.name);
  return shared ? `${run.name} (${run.id.slice(-4)})` : run.name;
}
