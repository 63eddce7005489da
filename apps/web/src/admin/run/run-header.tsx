import {
  countOf,
  type DataConfig,
  formatCount,
  hasEnded,
  needsOwnData,
  type RunSummary,
} from '@tabflock/core';
import { ArchiveRestore, Pause, Play, Square } from 'lucide-react';
import type { ReactElement } from 'react';
import { type Command, runPath, useCommand, useMethodTitle } from '../api/queries.ts';
import { ToolButton, ToolMenu } from '../tools/tools.tsx';
import { BackLink } from '../ui/back-link.tsx';
import { ConfirmButton } from '../ui/confirm-button.tsx';
import { Notice } from '../ui/notice.tsx';
import { PageTitle } from '../ui/page-title.tsx';
import { StatusBadge } from '../ui/status-badge.tsx';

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
  const path = runPath(run.id);

  function send(what: Command): void {
    if (!command.isPending) command.mutate(what);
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
        <div className="row run-actions">
          {run.archived && (
            <button
              type="button"
              className="button"
              aria-disabled={command.isPending}
              onClick={() => send({ path, method: 'PATCH', body: { archived: false } })}
            >
              <ArchiveRestore /> Unarchive
            </button>
          )}
          {!run.archived && run.status === 'finished' && (
            <ToolButton run={run} tool="rounds" className="primary" />
          )}
          {!run.archived && !hasEnded(run.status) && (
            <>
              <button
                type="button"
                className={running ? 'button' : 'button primary'}
                aria-disabled={command.isPending}
                onClick={() => send({ path: `${path}/${running ? 'pause' : 'start'}` })}
              >
                {running ? <Pause /> : <Play />}
                {running ? 'Pause' : startLabel}
              </button>
              <ConfirmButton
                title={`Stop “${run.name}”?`}
                text="Its results are kept, but it cannot be resumed. To carry on later, pause it instead."
                action="Stop run"
                command={{ path: `${path}/stop` }}
              >
                <Square /> Stop
              </ConfirmButton>
            </>
          )}
          <ToolMenu run={run} />
        </div>
      </header>
      {command.error && <Notice tone="danger">{command.error.message}</Notice>}
    </>
  );
}
