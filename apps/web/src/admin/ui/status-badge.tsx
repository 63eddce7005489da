import type { RunSummary } from '@tabflock/core';
import type { ReactElement } from 'react';
import { asLabel } from '../format.ts';

export function isWaiting(run: RunSummary): boolean {
  return run.status === 'running' && !run.config.sites && run.online < run.config.minClients;
}

export function StatusBadge({ run }: { run: RunSummary }): ReactElement {
  const status = run.archived ? 'archived' : isWaiting(run) ? 'waiting' : run.status;
  return (
    <span className="badge" data-status={status}>
      <span className="dot" />
      {asLabel(status)}
    </span>
  );
}
