import '../charts/charts.css';
import { barPlots, type Comparison, curvePlots, summaryRows } from '@tabflock/report';
import type { ReactElement } from 'react';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { CurveChart } from '../charts/curve-chart.tsx';
import { seriesColour } from '../charts/overlay.ts';
import { asLabel } from '../format.ts';
import { Notice } from '../ui/notice.tsx';
import { Panel } from '../ui/panel.tsx';

function SummaryTable({ comparison }: { comparison: Comparison }): ReactElement {
  const [[first, ...columns], ...rows] = summaryRows(comparison);
  return (
    <ScrollArea label="Figures of each variant">
      <table className="summary-table">
        <thead>
          <tr>
            {[first, ...columns].map((column) => (
              <th key={column}>{asLabel(column)}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(([variant, ...cells], place) => (
            <tr key={variant}>
              <th scope="row">
                <span className="dot" style={{ color: seriesColour(place) }} /> {variant}
              </th>
              {columns.map((column, index) => (
                <td key={column}>{cells[index]}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </ScrollArea>
  );
}

export function ComparisonView({ comparison }: { comparison: Comparison }): ReactElement {
  return (
    <>
      {comparison.failures.map(({ variant, seed, problem }) => (
        <Notice key={`${variant} ${seed}`} tone="warning" title={`${variant} failed with seed ${seed}`}>
          {problem}
        </Notice>
      ))}
      <Panel title="Summary" caption="The saving is in total bytes, against the first variant">
        <SummaryTable comparison={comparison} />
      </Panel>
      <div className="cost-grid">
        {barPlots(comparison).map(({ title, bars }) => (
          <Panel key={title} title={title}>
            <ul className="plain-list costs">
              {bars.map(({ label, share, text }, place) => (
                <li key={label}>
                  <span>{label}</span>
                  <span
                    className="cost-bar"
                    style={{ width: `${share * 100}%`, background: seriesColour(place) }}
                  />
                  <strong>{text}</strong>
                </li>
              ))}
            </ul>
          </Panel>
        ))}
      </div>
      <div className="chart-grid">
        {curvePlots(comparison).map(({ series, ...plot }, index) => (
          <CurveChart
            {...plot}
            key={plot.title}
            caption="The median seed of each variant"
            size={index < 2 ? 'large' : 'small'}
            series={series.map((line, place) => ({ ...line, id: line.label, colour: seriesColour(place) }))}
            placeholder="No round was evaluated"
          />
        ))}
      </div>
    </>
  );
}
