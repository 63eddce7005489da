import { countOf, formatBytes, formatCount, formatShare, hasEnded, type RunSummary } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement, ReactNode } from 'react';
import { roundsQuery } from '../api/queries.ts';
import { savingIn, trafficOf } from '../charts/traffic.ts';
import { formatAccuracy, formatNumber, formatSaving, savingOf } from '../format.ts';
import { Meter } from '../ui/meter.tsx';

const COMPACT = new Intl.NumberFormat('en-US', {
  notation: 'compact',
  compactDisplay: 'long',
  maximumSignificantDigits: 3,
});

interface FigureProps {
  label: string;
  value: ReactNode;
  children: ReactNode;
}

function Figure({ label, value, children }: FigureProps): ReactElement {
  return (
    <div>
      <dt className="caption">{label}</dt>
      <dd className="figure">{value}</dd>
      <dd className="caption">{children}</dd>
    </div>
  );
}

function presenceNote({ status, headless, config }: RunSummary): string {
  if (hasEnded(status)) return 'The run is over';
  if (config.sites) return 'They need not be online together';
  return headless > 0
    ? `${formatCount(headless)} headless added`
    : `A round needs ${formatCount(config.minClients)}`;
}

export function HeadlineFigures({ run }: { run: RunSummary }): ReactElement {
  const rounds = useQuery(roundsQuery(run.id)).data;
  const loss = rounds?.findLast((record) => record.loss !== null)?.loss;
  const { density, drift, operations = 0 } = rounds?.at(-1) ?? {};
  const traffic = trafficOf(rounds ?? [], run.parameters).at(-1);
  return (
    <dl className="card headline">
      <Figure label={run.task === 'regression' ? 'R²' : 'Accuracy'} value={formatAccuracy(run.accuracy)}>
        {typeof loss === 'number'
          ? `Test loss ${formatNumber(loss)}`
          : run.config.data.source
            ? 'On the test set'
            : 'On held-back validation data'}
      </Figure>
      <Figure
        label="Round"
        value={
          <>
            {formatCount(run.round)} <small>of {formatCount(run.config.rounds)}</small>
          </>
        }
      >
        <Meter share={run.round / run.config.rounds} />
      </Figure>
      <Figure label="Clients online" value={formatCount(run.online)}>
        {presenceNote(run)}
      </Figure>
      <Figure label="Traffic" value={formatBytes(run.bytesUp + run.bytesDown)}>
        {formatBytes(run.bytesUp)} up · {formatBytes(run.bytesDown)} down
      </Figure>
      {density !== undefined && (
        <Figure label="Density" value={formatShare(density)}>
          {COMPACT.format(operations)} operations per step
        </Figure>
      )}
      {drift !== undefined && (
        <Figure label="Drift" value={formatShare(drift)}>
          Of the replicas from their mean
        </Figure>
      )}
      {run.privacy && (
        <Figure
          label="Privacy spent"
          value={
            <>
              ε {run.privacy.epsilon.toFixed(2)} <small>of {run.privacy.budget}</small>
            </>
          }
        >
          δ = {run.privacy.delta} · enough for {countOf(run.privacy.rounds, 'round')}
        </Figure>
      )}
      <Figure label="Saving against dense FedAvg" value={formatSaving(savingOf(run))}>
        {formatSaving(savingIn('bytesUp', traffic))} up · {formatSaving(savingIn('bytesDown', traffic))} down
      </Figure>
    </dl>
  );
}
