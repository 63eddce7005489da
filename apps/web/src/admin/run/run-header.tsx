import {
  countOf,
  type DataConfig,
  formatCount,
  hasEnded,
  needsOwnData,
  type RunSummary,
} from '@tabflock/core';
import { Pause, Play } from 'lucide-react';
import type { ReactElement } from 'react';
import { runPath, useCommand, useMethodTitle } from '../api/queries.ts';
import { BackLink } from '../ui/back-link.tsx';
import { Notice } from '../ui/notice.tsx';
import { PageTitle } from '../ui/page-title.tsx';
import { StatusBadge } from '../ui/status-badge.tsx';
import { StopButton } from './stop-button.tsx';

function describePartition(data: DataConfig): string {
  if (data.partition === 'dirichlet') return `Dirichlet α = ${data.alpha}`;
  if (data.partition === 'labels') return `${countOf(data.labelsPerClient, 'label')} each`;
  return data.partition;
}

export function RunHeader({ run }: { run: RunSummary }): ReactElement {
  const command = useCommand();
  const { model, data, clientsPerRound } = run.config;
  const facts = [
    useMethodTitle(run.method),
    `${model}, ${countOf(run.parameters, 'parameter')}`,
    needsOwnData(data)
      ? "participants' own data"
      : `${data.source} in ${countOf(data.clients, 'shard')}, ${describePartition(data)}`,
    `${formatCount(clientsPerRound)} per round`,
  ];
  const running = run.status === 'running';
  const startLabel = run.status === 'paused' ? 'Resume' : 'Start';

  function send(action: 'start' | 'pause' | 'stop'): void {
    if (!command.isPending) command.mutate({ path: `${runPath(run.id)}/${action}` });
  }

  return (
    <>
      <header className="page-header run-header">
        <div>
          <BackLink />
          <div className="row">
            <PageTitle>{run.name}</PageTitle>
            <span role="status">
              <StatusBadge run={run} />
            </span>
          </div>
          <p className="muted">{facts.join(' · ')}</p>
        </div>
        {!hasEnded(run.status) && (
          <div className="row">
            <button
              type="button"
              className={running ? 'button' : 'button primary'}
              aria-disabled={command.isPending}
              onClick={() => send(running ? 'pause' : 'start')}
            >
              {running ? <Pause /> : <Play />}
              {running ? 'Pause' : startLabel}
            </button>
            <StopButton runName={run.name} busy={command.isPending} onConfirm={() => send('stop')} />
          </div>
        )}
      </header>
      {command.error && <Notice tone="danger">{command.error.message}</Notice>}
    </>
  );
}
