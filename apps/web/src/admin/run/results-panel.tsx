import type { RunSummary } from '@tabflock/core';
import { describeTestSet } from '@tabflock/report';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { ResultsView } from '../../shared/results/results-view.tsx';
import { resultsQuery } from '../api/queries.ts';
import { Panel } from '../ui/panel.tsx';

/** Absent until a model has been tested. */
export function ResultsPanel({ run }: { run: RunSummary }): ReactElement | null {
  const { data: results } = useQuery(resultsQuery(run));
  if (!results) return null;
  return (
    <Panel title="Results" caption={describeTestSet(results)}>
      <ResultsView results={results} />
    </Panel>
  );
}
