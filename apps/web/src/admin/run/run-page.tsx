import './run.css';
import { hasEnded, needsOwnData } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { SearchX } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { Link } from 'wouter';
import { runsQuery } from '../api/queries.ts';
import { RunCharts } from '../charts/run-charts.tsx';
import { CheckpointPanel } from '../checkpoints/checkpoint-panel.tsx';
import { ClientPanel } from '../clients/client-panel.tsx';
import { MethodPanel } from '../method-charts/method-panel.tsx';
import { EmptyPage, PageNotLoaded } from '../ui/placeholders.tsx';
import { HeadlessPanel } from './headless-panel.tsx';
import { HeadlineFigures } from './headline-figures.tsx';
import { InvitePanel } from './invite-panel.tsx';
import { JoinPanel } from './join-panel.tsx';
import { ResultsPanel } from './results-panel.tsx';
import { RunFile } from './run-file.tsx';
import { RunHeader } from './run-header.tsx';
import { RunNotices } from './run-notices.tsx';
import { SitesPanel } from './sites-panel.tsx';
import { TakeHomePanel } from './take-home-panel.tsx';

export function RunPage({ id }: { id: string }): ReactElement {
  const query = useQuery(runsQuery);
  const [wasHere, setWasHere] = useState(false);
  if (!query.data) return <PageNotLoaded query={query} what="the run" />;
  const run = query.data.find((candidate) => candidate.id === id);
  if (run && !wasHere) setWasHere(true);
  if (!run) {
    const title = wasHere ? 'This run was deleted' : 'No such run';
    return (
      <EmptyPage icon={SearchX} title={title} text="This coordinator has no run at this address.">
        <Link className="button" href="/">
          All runs
        </Link>
      </EmptyPage>
    );
  }

  const isOpen = !hasEnded(run.status) && !run.archived;
  const isStudy = run.config.sites !== undefined;
  const [sites, results] = [<SitesPanel key="sites" run={run} />, <ResultsPanel key="results" run={run} />];
  return (
    <>
      <RunHeader run={run} />
      <RunNotices run={run} />
      {isStudy && (isOpen ? [sites, results] : [results, sites])}
      {isStudy && <TakeHomePanel run={run} />}
      <HeadlineFigures run={run} />
      <div className="run-columns">
        <div className="run-main">
          <RunCharts run={run} runs={query.data} />
        </div>
        {isOpen && !isStudy && (
          <div className="run-side">
            <JoinPanel joinUrl={run.joinUrl} />
            {!needsOwnData(run.config.data) && <HeadlessPanel run={run} />}
          </div>
        )}
      </div>
      {run.config.access === 'invite' && isOpen && !isStudy && <InvitePanel run={run} />}
      {!isStudy && <TakeHomePanel run={run} />}
      <CheckpointPanel run={run} />
      <MethodPanel run={run} />
      <ClientPanel run={run} />
      {!isStudy && results}
      <RunFile run={run} />
    </>
  );
}
