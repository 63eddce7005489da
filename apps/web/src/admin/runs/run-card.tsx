import { formatBytes, formatCount, type RunSummary } from '@tabflock/core';
import type { ReactElement } from 'react';
import { Link } from 'wouter';
import { runPath, useMethodTitle } from '../api/queries.ts';
import { formatAccuracy, formatDate, formatSaving, savingOf } from '../format.ts';
import { describeProblem } from '../problems.ts';
import { Meter } from '../ui/meter.tsx';
import { StatusBadge } from '../ui/status-badge.tsx';

export function RunCard({ run }: { run: RunSummary }): ReactElement {
  const method = useMethodTitle(run.method);
  const figures = {
    [run.task === 'regression' ? 'R²' : 'Accuracy']: formatAccuracy(run.accuracy),
    Upload: formatBytes(run.bytesUp),
    Download: formatBytes(run.bytesDown),
    Saving: formatSaving(savingOf(run)),
    Online: formatCount(run.online),
  };
  return (
    <li className="run-card">
      <div>
        <h2>
          <Link href={runPath(run.id)}>{run.name}</Link>
        </h2>
        <p className="caption">
          {method} · {run.config.model} · <time dateTime={run.createdAt}>{formatDate(run.createdAt)}</time>
        </p>
        {run.status === 'paused' && run.problem && (
          <p className="caption run-problem">{describeProblem(run.problem)}</p>
        )}
      </div>
      <StatusBadge run={run} />
      <div className="run-card-progress">
        <span className="caption">
          Round {formatCount(run.round)} of {formatCount(run.config.rounds)}
        </span>
        <Meter share={run.round / run.config.rounds} muted={run.status !== 'running'} />
      </div>
      <dl>
        {Object.entries(figures).map(([label, value]) => (
          <div key={label}>
            <dt className="caption">{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </li>
  );
}
