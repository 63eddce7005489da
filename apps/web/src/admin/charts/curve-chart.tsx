import { type Axis, dashesAt } from '@tabflock/report';
import type { ReactElement, ReactNode } from 'react';
import { CartesianGrid, Line, LineChart, ReferenceLine, Tooltip, XAxis, YAxis } from 'recharts';
import { Panel } from '../ui/panel.tsx';
import { ChartTooltip, type Series } from './chart-tooltip.tsx';

interface CurveChartProps {
  title: string;
  caption: string;
  aside?: ReactNode;
  /** For a page that has no other key to the colours nearby. */
  legend?: boolean;
  size: 'large' | 'small';
  /** The first is the run on show, and is drawn on top. */
  series: Series[];
  x: Axis;
  y: Axis;
  /** Marked by a dashed line. */
  target?: number | null;
  /** Shown while there is nothing to draw. */
  placeholder: string;
}

interface Row {
  x: number;
  ys: (number | undefined)[];
}

/** One table for all series, which is what Recharts' cursor and keyboard navigation step through. */
function tabulate(series: Series[]): Row[] {
  const rows = new Map<number, Row>();
  series.forEach(({ points }, place) => {
    for (const { x, y } of points) {
      const row = rows.get(x) ?? { x, ys: [] };
      row.ys[place] = y;
      rows.set(x, row);
    }
  });
  return [...rows.values()].sort((a, b) => a.x - b.x);
}

const TEXT = { fill: 'var(--muted)', fontSize: 11.5 };

function axisProps({ scale, ticks, formatTick }: Axis) {
  return {
    type: 'number' as const,
    scale,
    ticks,
    domain: [ticks[0], ticks[ticks.length - 1]],
    tickFormatter: formatTick,
    tickLine: false,
    tick: TEXT,
  };
}

export function CurveChart({
  title,
  caption,
  aside,
  legend,
  size,
  series,
  x,
  y,
  target = null,
  placeholder,
}: CurveChartProps): ReactElement {
  const rows = tabulate(series);
  return (
    <Panel title={title} caption={caption} aside={aside} className={`chart ${size}`}>
      {rows.length === 0 ? (
        <p className="plot blank caption">{placeholder}</p>
      ) : (
        <LineChart
          className="plot"
          responsive
          data={rows}
          margin={{ top: 8, right: 22, bottom: 0, left: 0 }}
          aria-label={`${title}. The left and right arrow keys step through its values.`}
        >
          <CartesianGrid stroke="var(--grid)" vertical={x.scale === 'log'} />
          <XAxis
            {...axisProps(x)}
            dataKey="x"
            height={40}
            label={{ ...TEXT, value: x.title, position: 'insideBottom', offset: 4 }}
            stroke="var(--control-line)"
            interval="equidistantPreserveStart"
            minTickGap={5}
          />
          <YAxis
            {...axisProps(y)}
            width={y.scale === 'log' ? 72 : 60}
            label={{
              ...TEXT,
              value: y.title,
              angle: -90,
              position: 'insideLeft',
              offset: 6,
              style: { textAnchor: 'middle' },
            }}
            axisLine={false}
            interval={0}
          />
          {target !== null && <ReferenceLine y={target} stroke="var(--muted)" strokeDasharray="3 4" />}
          <Tooltip
            isAnimationActive={false}
            filterNull={false}
            cursor={{ stroke: 'var(--control-line)' }}
            content={({ active, label }) =>
              active && <ChartTooltip at={Number(label)} series={series} x={x} y={y} />
            }
          />
          {series.map(({ id, label, colour, points }, place) => (
            <Line
              key={id}
              name={label}
              dataKey={(row: Row) => row.ys[place]}
              stroke={colour}
              strokeWidth={place === 0 ? 2.25 : 1.5}
              strokeDasharray={dashesAt(place)}
              strokeLinejoin="round"
              zIndex={place === 0 ? 401 : 400}
              dot={points.length === 1 && { r: 3, fill: colour }}
              activeDot={{ r: 4, stroke: 'var(--surface)' }}
              connectNulls
              isAnimationActive={false}
            />
          ))}
        </LineChart>
      )}
      {legend && (
        <ul className="plain-list chart-legend caption">
          {series.map(({ id, label, note, colour }, place) => (
            <li key={id}>
              <svg width="20" height="4" aria-hidden="true">
                <path d="M0 2h20" stroke={colour} strokeWidth="2.5" strokeDasharray={dashesAt(place)} />
              </svg>
              {note ? `${label} (${note})` : label}
            </li>
          ))}
        </ul>
      )}
    </Panel>
  );
}
