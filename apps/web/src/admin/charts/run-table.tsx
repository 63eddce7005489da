import { formatBytes, formatCount, formatShare } from '@tabflock/core';
import type { ReactElement } from 'react';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { useMethodTitle } from '../api/queries.ts';
import { formatAccuracy, formatSaving, NO_VALUE } from '../format.ts';
import { Panel } from '../ui/panel.tsx';
import type { ChartedRun } from './charted-run.ts';
import { seriesColour } from './palette.ts';
import { savingIn, type TrafficSoFar, trafficOf } from './traffic.ts';

const WAYS = ['bytesUp', 'bytesDown'] as const;

interface Row extends ChartedRun {
  end?: TrafficSoFar;
  evaluated: TrafficSoFar[];
  best: number | null;
}

function rowOf(run: ChartedRun): Row {
  const traffic = trafficOf(run.rounds, run.parameters);
  const evaluated = traffic.filter(({ accuracy }) => accuracy !== null);
  const best = evaluated.reduce((most, { accuracy }) => Math.max(most, accuracy ?? 0), 0);
  return { ...run, end: traffic.at(-1), evaluated, best: evaluated.length > 0 ? best : null };
}

/** Bytes, and under them how many times fewer they are than some others. */
function BytesCell({ bytes, saving }: { bytes?: number; saving: number | null }): ReactElement {
  return (
    <td>
      {bytes === undefined ? NO_VALUE : formatBytes(bytes)}
      {saving !== null && <small>{formatSaving(saving)}</small>}
    </td>
  );
}

function MethodCell({ method }: { method: string }): ReactElement {
  return <td className="text">{useMethodTitle(method)}</td>;
}

/** The overlaid runs side by side. Their common score is the highest that all have reached. */
export function RunTable({ runs, score }: { runs: ChartedRun[]; score: string }): ReactElement {
  const rows = runs.map(rowOf);
  const bests = rows.flatMap(({ best }) => best ?? []);
  const common = Math.min(...bests);
  const arrivalOf = ({ evaluated }: Row): TrafficSoFar | undefined =>
    evaluated.find(({ accuracy }) => (accuracy ?? 0) >= common);
  const baseline = rows.find(({ method, best }) => method === 'fedavg' && best !== null) ?? rows[0];
  const base = arrivalOf(baseline);
  return (
    <Panel
      title="Runs compared"
      caption={`Small figures are savings: on the left against dense FedAvg, on the right against ${baseline.label}`}
    >
      <ScrollArea label="Figures of each run">
        <table className="summary-table run-table">
          <thead>
            <tr>
              <th rowSpan={2}>Run</th>
              <th rowSpan={2} className="text">
                Method
              </th>
              <th colSpan={2}>{score}</th>
              <th colSpan={3}>So far</th>
              <th colSpan={3}>To reach {bests.length > 0 ? formatShare(common) : 'a common score'}</th>
            </tr>
            <tr>
              <th>Best</th>
              <th>Last</th>
              <th>Rounds</th>
              <th>Upload</th>
              <th>Download</th>
              <th>Rounds</th>
              <th>Upload</th>
              <th>Download</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((row, place) => {
              const { id, label, method, best, evaluated, end } = row;
              const arrival = arrivalOf(row);
              return (
                <tr key={id}>
                  <th scope="row">
                    <span className="dot" style={{ color: seriesColour(place) }} /> {label}
                  </th>
                  <MethodCell method={method} />
                  <td>{formatAccuracy(best)}</td>
                  <td>{formatAccuracy(evaluated.at(-1)?.accuracy ?? null)}</td>
                  <td>{formatCount(end?.round ?? 0)}</td>
                  {WAYS.map((way) => (
                    <BytesCell key={way} bytes={end?.moved[way]} saving={savingIn(way, end)} />
                  ))}
                  <td>{arrival ? formatCount(arrival.round) : NO_VALUE}</td>
                  {WAYS.map((way) => {
                    const bytes = arrival?.moved[way];
                    return (
                      <BytesCell
                        key={way}
                        bytes={bytes}
                        saving={base && bytes ? base.moved[way] / bytes : null}
                      />
                    );
                  })}
                </tr>
              );
            })}
          </tbody>
        </table>
      </ScrollArea>
    </Panel>
  );
}
