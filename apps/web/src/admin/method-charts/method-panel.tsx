import './method-charts.css';
import { hasEnded, type RoundCharts, type RunSummary } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { catalogQuery, chartsQuery } from '../api/queries.ts';
import { Panel } from '../ui/panel.tsx';
import { NotLoaded } from '../ui/placeholders.tsx';
import { ChartFigure, type Frame } from './chart-figure.tsx';
import { StageList } from './stage-list.tsx';

/** Charts with one title form a series, oldest first. */
function seriesOf(rounds: RoundCharts[]): Map<string, Frame[]> {
  const series = new Map<string, Frame[]>();
  for (const { round, pictures } of rounds) {
    for (const chart of pictures) {
      series.set(chart.title, [...(series.get(chart.title) ?? []), { round, chart }]);
    }
  }
  return series;
}

export function MethodPanel({ run }: { run: RunSummary }): ReactElement {
  const method = useQuery(catalogQuery).data?.methods.find(({ name }) => name === run.method);
  const query = useQuery(chartsQuery(run.id));
  const series = [...seriesOf(query.data ?? [])];
  return (
    <Panel title={`${method?.title ?? run.method} at work`} caption={method?.summary}>
      {!query.data && <NotLoaded query={query} what="the charts" />}
      {series.length > 0 && (
        <div className="method-charts">
          {series.map(([title, frames]) => (
            <ChartFigure key={title} frames={frames} />
          ))}
        </div>
      )}
      {query.data && run.round === 0 && !hasEnded(run.status) && (
        <p className="blank caption">Any charts of this method appear here after the first round</p>
      )}
      <StageList recipe={run.recipe} />
    </Panel>
  );
}
