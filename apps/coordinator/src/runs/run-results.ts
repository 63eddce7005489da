// A run's latest results, and its report.

import { type ModelResults, minCountOf, resultsOf } from '@tabflock/core';
import { runReport } from '@tabflock/report';
import { pooledOf, studyViewOf, type Viewer } from '../study/study-view.ts';
import type { Run } from './run.ts';
import { viewsOf } from './run-views.ts';

/** Nothing until a model has been scored, and again after a rollback. */
export async function latestResults({
  definition,
  config,
  clients,
  invitations,
  services,
}: Run): Promise<ModelResults | undefined> {
  const scored = await services.store.loadResults(definition.id);
  const nameOf = (client: number): string => invitations.nameOf(clients.get(client)) ?? `Client ${client}`;
  return (
    scored && resultsOf(scored.round, scored, definition.model, { minCount: minCountOf(config), nameOf })
  );
}

export async function reportOf(run: Run, viewer: Viewer): Promise<string> {
  const [results, log] = await Promise.all([
    latestResults(run),
    run.services.store.loadLog(run.definition.id),
  ]);
  const { summary, open } = viewsOf(run);
  const study = run.study && studyViewOf(run, viewer);
  return runReport({
    run: summary,
    open,
    results,
    study,
    pooled: pooledOf(run),
    log,
    madeAt: new Date().toISOString(),
  });
}
