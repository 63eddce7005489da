import { type Chart, formatCount, formatShare } from '@tabflock/core';
import { type ReactElement, useId } from 'react';
import { formatNumber } from '../format.ts';
import { Bars } from './bars.tsx';
import { ClientGroups } from './client-groups.tsx';
import { HeatMap } from './heat-map.tsx';

export interface Frame {
  round: number;
  chart: Chart;
}

const FORMATS = { count: formatCount, share: formatShare, number: formatNumber };

function Drawing({ latest, frames }: { latest: Chart; frames: Frame[] }): ReactElement {
  switch (latest.kind) {
    case 'groups':
      return <ClientGroups groups={latest.groups} />;
    case 'bars':
      return <Bars bars={latest.bars} />;
    case 'strip': {
      const rows = frames.flatMap(({ round, chart }) =>
        chart.kind === 'strip' ? [{ round, values: chart.values }] : [],
      );
      return <HeatMap title={latest.title} rows={rows} />;
    }
  }
}

/** Shows the last of `frames`, which is never empty; a strip brings the earlier ones along. */
export function ChartFigure({ frames }: { frames: Frame[] }): ReactElement {
  const id = useId();
  const { round, chart } = frames[frames.length - 1];
  return (
    <figure className="method-chart" aria-labelledby={id}>
      <figcaption>
        <h3 id={id}>{chart.title}</h3>
        <span className="caption">Round {formatCount(round)}</span>
        <p className="caption">{chart.caption}</p>
      </figcaption>
      <dl>
        {chart.figures.map(({ label, value, unit }) => (
          <div key={label}>
            <dt className="caption">{label}</dt>
            <dd>{FORMATS[unit](value)}</dd>
          </div>
        ))}
      </dl>
      <Drawing latest={chart} frames={frames} />
    </figure>
  );
}
