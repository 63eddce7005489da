import '../charts/charts.css';
import {
  type BarPlot,
  barPlots,
  type Comparison,
  type CurvePlot,
  curvePlot,
  type Direction,
  runNotes,
  savingTable,
  settingRows,
  stalenessPlot,
  summaryRows,
} from '@tabflock/report';
import { type ReactElement, type ReactNode, useState } from 'react';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { CurveChart } from '../charts/curve-chart.tsx';
import { DirectionControl } from '../charts/direction-control.tsx';
import { seriesColour } from '../charts/palette.ts';
import { asLabel } from '../format.ts';
import { Notice } from '../ui/notice.tsx';
import { Panel } from '../ui/panel.tsx';

const MEDIAN_SEED = 'The median seed of each variant';

function Dot({ place }: { place: number }): ReactElement {
  return <span className="dot" style={{ color: seriesColour(place) }} />;
}

function VariantTable({ label, table }: { label: string; table: string[][] }): ReactElement {
  const [[first, ...columns], ...rows] = table;
  return (
    <ScrollArea label={label}>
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
                <Dot place={place} /> {variant}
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

function CostBars({ title, bars }: BarPlot): ReactElement {
  return (
    <Panel title={title}>
      <ul className="plain-list costs">
        {bars.map(({ label, share, text }, place) => (
          <li key={label}>
            <span>{label}</span>
            {share === null ? (
              <span className="cost-bar missing" />
            ) : (
              <span
                className="cost-bar"
                style={{ width: `${share * 100}%`, background: seriesColour(place) }}
              />
            )}
            <strong>{text}</strong>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

function Curves({ plot, ...rest }: { plot: CurvePlot; caption: string; aside?: ReactNode }): ReactElement {
  const series = plot.series.map((line, place) => ({ ...line, id: line.label, colour: seriesColour(place) }));
  return (
    <CurveChart
      {...plot}
      {...rest}
      size="large"
      series={series}
      legend
      placeholder="No round was evaluated"
    />
  );
}

export function ComparisonView({ comparison }: { comparison: Comparison }): ReactElement {
  const [direction, setDirection] = useState<Direction>('bytesTotal');
  const savings = savingTable(comparison);
  const staleness = stalenessPlot(comparison);
  return (
    <>
      {comparison.failures.map(({ variant, seed, problem }) => (
        <Notice key={`${variant} ${seed}`} tone="warning" title={`${variant} failed with seed ${seed}`}>
          {problem}
        </Notice>
      ))}
      <Panel title="Summary">
        <VariantTable label="Figures of each variant" table={summaryRows(comparison)} />
      </Panel>
      {savings && (
        <Panel title={savings.title} caption={savings.notes.join(' ')}>
          <VariantTable label="Savings of each variant" table={savings.rows} />
        </Panel>
      )}
      <div className="cost-grid">
        {barPlots(comparison).map((plot) => (
          <CostBars key={plot.title} {...plot} />
        ))}
      </div>
      <div className="chart-grid">
        <Curves
          plot={curvePlot(comparison, direction)}
          caption={MEDIAN_SEED}
          aside={<DirectionControl value={direction} onChange={setDirection} />}
        />
        <Curves plot={curvePlot(comparison, 'round')} caption={MEDIAN_SEED} />
        <Curves plot={curvePlot(comparison, 'seconds')} caption={MEDIAN_SEED} />
        {staleness && <Curves plot={staleness} caption="What a selected client fetches, over all seeds" />}
      </div>
      <Panel title="Settings">
        <dl className="settings">
          {settingRows(comparison).map(({ label, entries }, row) => (
            <div key={row > 0 ? label : ''}>
              <dt>
                {row > 0 && <Dot place={row - 1} />} {label}
              </dt>
              {entries.map((entry) => (
                <dd key={entry}>{entry}</dd>
              ))}
            </div>
          ))}
        </dl>
        {runNotes(comparison).map((note) => (
          <p key={note}>{note}</p>
        ))}
      </Panel>
    </>
  );
}
