import { countOf, formatBytes, formatShare, type OpenRun } from '@tabflock/core';
import type { ReactElement } from 'react';
import type { Tally, TrendPoint } from '../state/tally.ts';
import { Sparkline } from './sparkline.tsx';

interface FigureProps {
  term: string;
  value?: string;
  note: string;
  trend?: TrendPoint[];
}

function Figure({ term, value = '–', note, trend }: FigureProps): ReactElement {
  return (
    <div className="card">
      <dt>{term}</dt>
      <dd>
        <strong>{value}</strong>
        {trend && <Sparkline trend={trend} />}
        <p className="muted small">{note}</p>
      </dd>
    </div>
  );
}

export function Figures({ tally, data }: { tally: Tally; data: OpenRun['data'] }): ReactElement {
  const accuracy = tally.accuracies.at(-1);
  const loss = tally.losses.at(-1);
  return (
    <dl className="figures">
      <Figure
        term={data.classes.length > 0 ? 'Shared accuracy' : 'Shared R²'}
        value={accuracy && formatShare(accuracy.value)}
        note={
          accuracy ? (data.source ? 'On the test set' : 'On held-back validation data') : 'Not measured yet'
        }
        trend={tally.accuracies}
      />
      <Figure
        term="Your loss"
        value={loss?.value.toFixed(3)}
        note={loss ? `In round ${loss.round}` : 'Not trained yet'}
        trend={tally.losses}
      />
      <Figure term="Sent" value={formatBytes(tally.bytesUp)} note={countOf(tally.uploads, 'update')} />
      <Figure
        term="Received"
        value={formatBytes(tally.bytesDown)}
        note={tally.dataBytes > 0 ? `Plus ${formatBytes(tally.dataBytes)} for the shard` : 'The shared model'}
      />
    </dl>
  );
}
