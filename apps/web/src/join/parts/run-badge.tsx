import { formatCount, type OpenRun } from '@tabflock/core';
import type { ReactElement } from 'react';

function wordsFor({ status, round, rounds, online, minClients }: OpenRun): string {
  if (status === 'created') return 'Not started yet';
  if (status === 'paused') return 'Paused';
  if (online < minClients) return 'Waiting for clients';
  return `Training round ${formatCount(round + 1)} of ${formatCount(rounds)}`;
}

export function RunBadge({ run }: { run: OpenRun }): ReactElement {
  return (
    <span className="badge" data-tone={run.status === 'running' ? 'working' : 'paused'}>
      {wordsFor(run)}
    </span>
  );
}
