import { hasEnded, type OpenRun } from '@tabflock/core';
import { useEffect, useState } from 'react';
import { rootPath } from '../../shared/root-path.ts';
import { inviteCode } from './address.ts';

const POLL_MS = 2000;
/** A larger crowd asks less often, so that together it asks no more than this many do. */
const CROWD = 100;
/** A run that is over or gone seldom changes, so the wait grows to this. */
const MAX_REST_MS = 60_000;
const TIMEOUT_MS = 10_000;

export interface Polled<T> {
  /** The last good answer. */
  value?: T;
  /** What was wrong with the latest one. */
  problem?: 'not-found' | 'not-invited' | 'unreachable';
  /** The coordinator's reason, where the tab is not invited. */
  reason?: string;
}

async function ask<T>(path: string): Promise<Polled<T>> {
  try {
    const code = inviteCode();
    const headers = code ? { authorization: `Bearer ${code}` } : undefined;
    const response = await fetch(rootPath + path, {
      headers,
      cache: 'no-store',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) return { value: await response.json() };
    if (response.status === 403) return { problem: 'not-invited', reason: (await response.json()).error };
    return { problem: response.status === 404 || response.status === 400 ? 'not-found' : 'unreachable' };
  } catch {
    return { problem: 'unreachable' };
  }
}

/** Follows a JSON route; null asks nothing. After a first answer, a hidden tab rests unless told otherwise. */
export function usePolled<T extends OpenRun | OpenRun[]>(
  path: string | null,
  { whileHidden = false } = {},
): Polled<T> {
  const [polled, setPolled] = useState<Polled<T>>({});

  useEffect(() => {
    if (path === null) return;
    let stopped = false;
    let answered = false;
    let crowd = CROWD;
    let rest = 0;
    let timer: number | undefined;
    const poll = async (): Promise<void> => {
      if (!answered || whileHidden || !document.hidden) {
        const answer = await ask<T>(path);
        if (stopped) return;
        crowd = Math.max(
          CROWD,
          ...[answer.value ?? []].flat<(OpenRun | OpenRun[])[]>().map((run) => run.online),
        );
        const { value: run, problem } = answer;
        const isOver = problem === 'not-found' || (run && !Array.isArray(run) && hasEnded(run.status));
        rest = isOver ? Math.min(MAX_REST_MS, rest + POLL_MS / 2) : 0;
        answered = answer.problem !== 'unreachable';
        setPolled(({ value }) => ({ value, ...answer }));
      }
      timer = window.setTimeout(poll, Math.max(rest, (POLL_MS * crowd) / CROWD));
    };
    void poll();
    return () => {
      stopped = true;
      clearTimeout(timer);
      setPolled({});
    };
  }, [path, whileHidden]);

  return polled;
}
