import './charts.css';
import type { RoundRecord, RunSummary } from '@tabflock/core';
import { useQueries } from '@tanstack/react-query';
import { type ReactElement, useDeferredValue } from 'react';
import { roundsQuery } from '../api/queries.ts';
import { Notice } from '../ui/notice.tsx';
import { PageNotLoaded } from '../ui/placeholders.tsx';
import { ChartGrid } from './chart-grid.tsx';
import { labelAmong, useOverlay } from './overlay.ts';
import { OverlayPicker } from './overlay-picker.tsx';

const NO_ROUNDS: RoundRecord[] = [];

export function RunCharts({ run, runs }: { run: RunSummary; runs: RunSummary[] }): ReactElement {
  const others = runs.filter((other) => other.id !== run.id);
  const overlay = useOverlay(others);
  const shown = [run, ...overlay.runs];
  const queries = useQueries({ queries: shown.map(({ id }) => roundsQuery(id)) });
  const charted = useDeferredValue(
    shown.map((each, place) => ({
      id: each.id,
      label: labelAmong(each, runs),
      method: each.method,
      parameters: each.parameters,
      rounds: queries[place].data ?? NO_ROUNDS,
    })),
  );
  const overlayError = queries.slice(1).find((query) => query.error && !query.data)?.error;

  return (
    <>
      <OverlayPicker run={run} others={others} overlay={overlay} />
      {overlayError && (
        <Notice tone="danger" title="An overlaid run could not be loaded">
          {overlayError.message}
        </Notice>
      )}
      {queries[0].data ? (
        <ChartGrid
          runs={charted}
          score={run.task === 'regression' ? 'R²' : 'Accuracy'}
          heldBack={!run.config.data.source}
        />
      ) : (
        <PageNotLoaded query={queries[0]} what="the rounds" />
      )}
    </>
  );
}
